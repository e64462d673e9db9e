package mattsson2000

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

type balanceParams struct {
	Phases []phase `json:"phases" doc:"The programme: one or more spans of age, each with its own interval, effect and dose."`
	radiationParams
	LeadTime string `json:"lead_time" choices:"full,short,none" default:"full" doc:"How much of the reduction is left to cancers of the three years after screening stops: full is 1, 2/3 and 1/3; short is 2/3, 1/3 and 0."`
	populationParams
	CurveReductions []float64 `json:"curve_reductions" range:"[0,1]" default:"[0, 0.1, 0.2, 0.3, 0.4, 0.45]" doc:"The reductions in the first phase at which the curves are worked out, beside its own."`
	CurveDoses      []float64 `json:"curve_doses_mgy,omitempty" range:"[0,10000]" unit:"mGy" doc:"The total doses to an invited woman at which the curves are worked out. Left out, they run from 0 to beyond the programme's own."`
}

// An analysis weighs the benefit and harm of one programme in one population.
type analysis struct {
	*population
	programme programme
	risk      riskModel
	latency   latency
	leadTime  leadTimeShares
	// The points of the curves, rising. The doses are totals in mGy.
	curveReductions, curveDoses []float64
	// standIns names the inputs that are not the user's.
	standIns []string
	notes    []string
	warnings []string
}

func newAnalysis(p balanceParams, _ model.Setting) (model.Analysis, error) {
	var d diagnostics
	pop := p.population(&d)
	p.radiationParams.check(&d.Problems)

	followUp := p.followUp()
	if followUp.years() < 1 {
		// That mistake is reported already. It is not one in the phases.
		followUp = ageSpan{first: 0, last: closingAge}
	}
	prog := newProgramme(p.Phases, followUp, &d)
	checkCurvePoints("curve_reductions", p.CurveReductions, &d)
	checkCurvePoints("curve_doses_mgy", p.CurveDoses, &d)
	if err := d.Err(); err != nil {
		return nil, err
	}

	leadTime := leadTimes[p.LeadTime]
	prog.warnOfLongLags(leadTime, &d)
	doses := sortedUnique(p.CurveDoses)
	if len(doses) == 0 {
		doses = defaultCurveDoses(prog.exposures().totalDose())
	}
	return &analysis{
		population:      pop,
		programme:       prog,
		risk:            p.Risk,
		latency:         p.Latency,
		leadTime:        leadTime,
		curveReductions: sortedUnique(append(p.CurveReductions, prog[0].Reduction)),
		curveDoses:      doses,
		standIns:        p.standIns(),
		notes:           p.notes(),
		warnings:        d.warnings,
	}, nil
}

func (a *analysis) Warnings() []string { return a.warnings }

func checkCurvePoints(path string, points []float64, d *diagnostics) {
	const maxPoints = 101
	if len(points) > maxPoints {
		d.Add(path,
			fmt.Sprintf("there are %d values, and the limit is %d", len(points), maxPoints),
			"give fewer: the curves are smooth")
	}
}

func sortedUnique(values []float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

// defaultCurveDoses returns round steps from 0 to 60 mGy, or to the first multiple of
// 60 that is above the programme's own dose.
func defaultCurveDoses(ownDose float64) []float64 {
	const steps, minStep = 12, 5
	step := minStep * (1 + math.Floor(ownDose/(steps*minStep)))
	doses := make([]float64, steps+1)
	for i := range doses {
		doses[i] = float64(i) * step
	}
	return doses
}

func (p balanceParams) notes() []string {
	var notes []string
	if names := p.standIns(); names != nil {
		notes = append(notes, fmt.Sprintf("Stand-in data (%s): not the paper's Stockholm figures, "+
			"but US SEER 1975-79 and Swedish ones scaled to its lifetime incidence and mortality. "+
			"Benefits depend on this far more than harms do.", strings.Join(names, ", ")))
	} else if p.LifeTable.Name == standInLifeTable {
		notes = append(notes, "The life table is that of Swedish women in 1980-85, the stand-in for Stockholm. "+
			"Set life_table for another population.")
	}

	if p.Survival != nil && !p.CompetingDeaths {
		notes = append(notes, "As in the paper, nobody dies of other causes after diagnosis. "+
			"If the survival is net (cause-specific or relative), this overstates deaths in old age: "+
			"set competing_deaths: true.")
	}
	return notes
}

// balanceOf returns the balance of a programme at its own doses.
func (a *analysis) balanceOf(prog programme, risk riskModel) balance {
	return a.balance(a.benefit(prog, a.leadTime), a.harm(prog.exposures(), risk, a.latency))
}

// firstPhaseIncrement returns what the first phase, at some reduction, adds to the later ones.
func (a *analysis) firstPhaseIncrement(reduction float64, risk riskModel) balance {
	with := a.balanceOf(a.programme.withFirstReduction(reduction), risk)
	without := a.balanceOf(a.programme[1:], risk)
	return with.minus(without)
}

func (a *analysis) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	parts := []func(*model.Findings){
		a.addEstimates,
		addHeadline,
		a.addByAge,
		a.addRounds,
		a.addByDose,
		a.addByReduction,
		a.addCumulativeReduction,
		a.addDelayedStart,
		a.addFirstPhase,
	}
	f := &model.Findings{Notes: slices.Clone(a.notes)}
	for done, add := range parts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		progress(done, len(parts))
		add(f)
	}

	if a.standIns != nil {
		findings.Mark(f, "stand-in data", "From stand-in data.")
	}
	return f, nil
}
