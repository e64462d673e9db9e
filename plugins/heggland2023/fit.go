package heggland2023

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/glm"
)

type fitParams struct {
	Registry registryTable `json:"registry" doc:"Cases and person-years by county, year and age. A term is left out if its column is."`
	Rollout  *rolloutTable `json:"rollout" doc:"When each county began to screen. The screening shares are then derived from it."`
	exclusionParams
	FitAges  *ageRange     `json:"fit_ages" doc:"The ages to fit. Left out, all of the registry's."`
	Exposure string        `json:"exposure" choices:"approximate,mixture" default:"approximate" doc:"How shares of person-time enter: on the log scale, as in the paper, or as an exact mixture of rates."`
	Splines  splinesParams `json:"splines,omitempty" doc:"The knots of the natural cubic splines."`
	projectionParams
}

// A fit is the analysis of a registry.
type fit struct {
	*registry
	design   *design
	exposure string
	// projection is nil if the registry cannot give an excess incidence.
	projection *projection
}

func newFit(p fitParams, _ model.Setting) (model.Analysis, error) {
	if err := p.programme().check(); err != nil {
		return nil, err
	}
	r, err := p.prepareRegistry()
	if err != nil {
		return nil, err
	}
	spec, err := r.specify(p.Splines, p.programme())
	if err != nil {
		return nil, err
	}

	f := &fit{registry: r, design: newDesign(spec), exposure: p.Exposure}
	if !r.hasScreening() {
		r.note("The registry has no screening shares, so this is a plain age-period-cohort fit, without excess incidence.")
		return f, nil
	}
	ages, years := r.extent()
	f.projection, err = p.modelProjection(r.hasShare, ages, years, &r.warnings)
	if err != nil {
		return nil, err
	}
	if f.projection != nil && !r.hasSingleAges() {
		r.note("Age groups blur the first years after screening, which tends to lower the non-progressive share.")
	}
	return f, nil
}

func (f *fit) Warnings() []string { return f.warnings }

// prepareRegistry returns the cells to fit, with their screening shares.
func (p *fitParams) prepareRegistry() (*registry, error) {
	r, err := readRegistry(&p.Registry)
	if err != nil {
		return nil, err
	}
	if p.FitAges != nil {
		if err := r.restrictAges(p.FitAges.span()); err != nil {
			return nil, err
		}
	}
	if err := p.reconcileScreening(r); err != nil {
		return nil, err
	}

	r.orderCounties()
	r.dropEmptyStates()
	if err := r.checkCases(); err != nil {
		return nil, err
	}
	return r, nil
}

// restrictAges keeps the cells that lie wholly within some ages.
func (r *registry) restrictAges(ages span) error {
	all, _ := r.extent()
	r.leaveOut("they are outside fit_ages", func(c *cell) bool {
		return c.age.from < ages.from || c.age.until > ages.until
	})
	if len(r.cells) == 0 {
		return model.Mistake("fit_ages", "no row lies within these ages", fmt.Sprintf("the registry has ages %v", all))
	}
	return nil
}

// reconcileScreening makes the shares and the programme agree. From a roll-out it
// derives both, and without one it checks the registry's own shares.
func (p *fitParams) reconcileScreening(r *registry) error {
	if p.Rollout == nil {
		if p.ExcludeAbove != nil {
			return model.Mistake("exclude_first_invited_above",
				"the exclusion needs the dates of the roll-out",
				"give `rollout`, or remove the rows yourself")
		}
		r.checkScreenedAges(p.programme())
		return nil
	}

	schedules, err := p.Rollout.schedules(r, p.programme(), p.exclusionParams)
	if err != nil {
		return err
	}
	if err := p.fillFromRollout(schedules, &r.warnings); err != nil {
		return err
	}
	return r.deriveShares(schedules)
}

// dropEmptyStates leaves out the terms of the states that have no person-time.
func (r *registry) dropEmptyStates() {
	for s, column := range shareColumns {
		occurs := func(c cell) bool { return c.shares[s] > 0 }
		if r.hasShare[s] && !slices.ContainsFunc(r.cells, occurs) {
			r.hasShare[s] = false
			r.warnings.add("%s is 0 in every row, so its terms are left out", column)
		}
	}
}

// checkCases refuses a registry, or a county, that has no cases and so no finite log rate.
func (r *registry) checkCases() error {
	cases := make([]float64, max(1, len(r.counties)))
	for i := range r.cells {
		cases[r.cells[i].county] += r.cells[i].cases
	}
	if slices.Max(cases) == 0 {
		return model.Mistake("registry", "there are no cases", "check the column `cases`")
	}

	var empty []string
	for county, name := range r.counties {
		if cases[county] == 0 {
			empty = append(empty, name)
		}
	}
	if empty != nil {
		return model.Mistake("registry",
			"separation: there are no cases in county "+findings.List(empty)+", so its effect has no finite estimate",
			"merge it with a neighbour, or remove its rows")
	}
	return nil
}

// specify returns the terms of the paper's model that the registry can support.
func (r *registry) specify(given splinesParams, p programme) (specification, error) {
	spec := specification{hasShare: r.hasShare, hasHT: r.hasHT}
	if len(r.counties) > 1 {
		spec.counties = r.counties
	}
	manyPeriods := slices.ContainsFunc(r.cells, func(c cell) bool { return c.year != r.cells[0].year })
	if !manyPeriods {
		r.warnings.add("the registry has one period, in which cohort cannot be told from age, " +
			"so both cohort and period are left out")
	}

	applies := [splineCount]bool{
		ageSpline:         true,
		cohortSpline:      manyPeriods,
		periodSpline:      manyPeriods,
		laterRoundsSpline: r.hasShare[laterRounds],
		timeSpline:        r.hasShare[afterScreening] && r.hasTime,
	}
	var problems model.Problems
	for term := range splineCount {
		if !applies[term] {
			continue
		}
		s, err := r.newSpline(term, given.given(term), p)
		if mistakes, ok := errors.AsType[model.Problems](err); ok {
			problems = append(problems, mistakes...)
		}
		spec.splines[term] = s
	}

	if r.hasShare[afterScreening] && !r.hasTime {
		r.warnings.add("the registry has no %s, so the deficit after screening is taken as constant", timeColumn)
	}
	spec.linearAge = spec.counties != nil && spec.splines[ageSpline] != nil
	return spec, problems.Err()
}

func (f *fit) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	fitted, err := f.regress(ctx, progress)
	if failure, ok := errors.AsType[*glm.Failure](err); ok {
		return nil, model.Mistake("registry", failure.Error(),
			"these terms have too few cases: give their splines fewer knots, narrow fit_ages, or remove their columns")
	}
	if err != nil {
		return nil, err
	}

	out := &model.Findings{Notes: f.notes}
	f.reportAliased(fitted, out)
	if f.projection != nil {
		f.reportExcess(fitted, out)
	}
	f.reportFit(fitted, out)
	if f.synthetic {
		findings.Mark(out, "synthetic", syntheticNote)
	}
	return labelled(out), nil
}

// regress fits the Poisson regression. The mixture starts from the fit of the approximation.
func (f *fit) regress(ctx context.Context, progress model.Progress) (*glm.Fit, error) {
	f.groupByYearAndAge()

	m := f.poissonModel(approximate, progress)
	m.Start = f.crudeStart()
	fitted, err := m.Fit(ctx)
	if err != nil && !glm.IsSeparation(err) {
		m.Start = nil // each cell's own count is a slower start, but a safer one
		fitted, err = m.Fit(ctx)
	}
	if err != nil {
		return nil, err
	}
	if f.exposure == approximate {
		return fitted, nil
	}

	m = f.poissonModel(mixture, progress)
	m.Start = fitted.Coefficients
	return m.Fit(ctx)
}

// poissonModel returns the regression of cases on the design, with log person-years as the offset.
func (f *fit) poissonModel(exposure string, progress model.Progress) *glm.Model {
	offsets := make([]float64, len(f.cells))
	for i := range f.cells {
		offsets[i] = math.Log(f.cells[i].personYears)
	}

	const rowsBetweenReports = 1 << 14
	row := func(i int, r *glm.Row) {
		if i%rowsBetweenReports == 0 {
			progress(0, 1) // the number of iterations is not known, so this only shows that work goes on
		}
		r.Offset = offsets[i]
		f.design.fillRow(&f.cells[i], exposure, r)
	}
	return &glm.Model{Family: glm.Poisson, Names: f.design.names, Rows: len(f.cells), Row: row}
}

// crudeStart returns the coefficients that give every cell the registry's crude rate.
func (f *fit) crudeStart() []float64 {
	var cases, personYears float64
	for i := range f.cells {
		cases += f.cells[i].cases
		personYears += f.cells[i].personYears
	}

	start := make([]float64, len(f.design.names))
	intercepts := start[:1]
	if f.design.counties != nil {
		intercepts = start[f.design.countyColumn:]
	}
	floats.AddConst(math.Log(cases/personYears), intercepts)
	return start
}
