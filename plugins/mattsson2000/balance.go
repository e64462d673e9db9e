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

// mostCurvePoints bounds each list of the curves' points.
const mostCurvePoints = 101

// An analysis is the balance of one programme in one population.
type analysis struct {
	*population
	programme programme
	risk      riskModel
	latency   latency
	leadTime  []float64
	// reductions and doses are the points of the curves, rising.
	reductions, doses []float64
	// standIns names the inputs that are not the user's.
	standIns        []string
	notes, warnings []string
}

func newAnalysis(p balanceParams, _ model.Setting) (model.Analysis, error) {
	var r review
	pop, err := p.population(&r)
	if err != nil {
		return nil, err
	}
	p.check(&r.Problems)
	a := &analysis{population: pop, risk: p.Risk, latency: p.Latency, leadTime: leadTimes[p.LeadTime], standIns: p.standIns()}
	followed := span{p.StartAge, p.EndAge}
	if followed.years() < 1 {
		followed = span{0, closingAge} // the phases are not at fault
	}
	a.programme = newProgramme(p.Phases, followed, &r)
	checkPoints("curve_reductions", p.CurveReductions, &r)
	checkPoints("curve_doses_mgy", p.CurveDoses, &r)
	if err := r.Err(); err != nil {
		return nil, err
	}
	a.reductions = rising(append(p.CurveReductions, a.programme[0].Reduction))
	if a.doses = rising(p.CurveDoses); len(a.doses) == 0 {
		a.doses = usualDoses(a.programme.exposures().total())
	}
	a.programme.checkLags(a.leadTime, &r)
	a.warnings, a.notes = r.warnings, p.notes()
	return a, nil
}

func (a *analysis) Warnings() []string { return a.warnings }

func checkPoints(path string, points []float64, r *review) {
	if len(points) > mostCurvePoints {
		r.Add(path, fmt.Sprintf("there are %d values, and the limit is %d", len(points), mostCurvePoints), "give fewer: the curves are smooth")
	}
}

func rising(values []float64) []float64 { return slices.Compact(slices.Sorted(slices.Values(values))) }

// usualDoses returns round steps from 0 to 60 mGy, or further if that does not
// pass a programme's own dose.
func usualDoses(own float64) []float64 {
	const steps, leastStep = 12, 5
	step := leastStep * (1 + math.Floor(own/(steps*leastStep)))
	doses := make([]float64, steps+1)
	for i := range doses {
		doses[i] = float64(i) * step
	}
	return doses
}

func (p balanceParams) notes() []string {
	var notes []string
	if names := p.standIns(); names != nil {
		notes = append(notes, fmt.Sprintf("Stand-in data (%s): not the paper's Stockholm figures, but US SEER 1975-79 and Swedish ones "+
			"scaled to its lifetime incidence and mortality. Benefits depend on this far more than harms do.", strings.Join(names, ", ")))
	} else if p.LifeTable.Name == standInLifeTable {
		notes = append(notes, "The life table is that of Swedish women in 1980-85, the stand-in for Stockholm. Set life_table for another population.")
	}
	if p.Survival != nil && !p.CompetingDeaths {
		notes = append(notes, "As in the paper, nobody dies of other causes after diagnosis. "+
			"If the survival is net (cause-specific or relative), this overstates deaths in old age: set competing_deaths: true.")
	}
	return notes
}

// balance weighs a programme at its own doses.
func (a *analysis) balance(g programme, risk riskModel) balance {
	return a.weigh(a.benefit(g, a.leadTime), a.harm(g.exposures(), risk, a.latency))
}

func (a *analysis) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	f := &model.Findings{Notes: slices.Clone(a.notes)}
	parts := []func(*model.Findings){
		a.addEstimates, a.addByAge, a.addRounds, a.addByDose, a.addByReduction, a.addCumulativeReduction, a.addDelayedStart, a.addFirstPhase,
	}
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
