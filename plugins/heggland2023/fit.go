package heggland2023

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/glm"
)

type fitParams struct {
	Registry registryTable `json:"registry" doc:"Cases and person-years by county, year and age. A term is left out if its column is."`
	Rollout  *rolloutTable `json:"rollout" doc:"When each county began to screen. The screening shares are then derived from it."`
	lateParams
	FitAges  *ageRange     `json:"fit_ages" doc:"The ages to fit. Left out, all of the registry's."`
	Exposure string        `json:"exposure" choices:"approximate,mixture" default:"approximate" doc:"How shares of person-time enter: on the log scale, as in the paper, or as an exact mixture of rates."`
	Splines  splinesParams `json:"splines,omitempty" doc:"The knots of the natural cubic splines."`
	excessParams
}

// A fit is the analysis of a registry.
type fit struct {
	*registry
	design   *design
	exposure string
	// course is nil if the registry cannot give an excess incidence.
	course *course
}

func newFit(p fitParams, _ model.Setting) (model.Analysis, error) {
	if err := p.programme().check(); err != nil {
		return nil, err
	}
	r, err := readRegistry(&p.Registry)
	if err != nil {
		return nil, err
	}
	if findings.Synthetic(&p.Registry.Table) {
		r.notes = append(r.notes, syntheticNote)
	}
	if ages := p.FitAges; ages != nil {
		all := r.extent(ageOf)
		r.leaveOut("they are outside fit_ages", func(c *cell) bool { return c.age.from < float64(ages.From) || c.age.until > float64(ages.To+1) })
		if len(r.cells) == 0 {
			return nil, model.Mistake("fit_ages", "no row lies within these ages", fmt.Sprintf("the registry has ages %v", all))
		}
	}
	if err := p.settleScreening(r); err != nil {
		return nil, err
	}
	r.orderCounties()
	f := &fit{registry: r, exposure: p.Exposure}
	if err := r.checkLevels(); err != nil {
		return nil, err
	}
	if f.design, err = r.design(p); err != nil {
		return nil, err
	}
	if !r.screened() {
		r.notes = append(r.notes, "The registry has no screening shares, so this is a plain age-period-cohort fit, without excess incidence.")
		return f, nil
	}
	f.course, err = p.course(r.hasShare, r.extent(ageOf), r.extent(yearOf), &r.warnings)
	if f.course != nil && !r.singleAges() {
		r.notes = append(r.notes, "Age groups blur the first years after screening, which tends to lower the non-progressive share.")
	}
	return f, err
}

// settleScreening makes the shares and the programme agree: from a roll-out it
// derives both, and without one it checks the registry's own shares.
func (p *fitParams) settleScreening(r *registry) error {
	if p.Rollout == nil {
		if p.ExcludeAbove != nil {
			return model.Mistake("exclude_first_invited_above", "the exclusion needs the dates of the roll-out", "give `rollout`, or remove the rows yourself")
		}
		r.checkScreenedAges(p.programme())
		return nil
	}
	schedules, err := p.Rollout.schedules(r, p.programme(), p.lateParams)
	if err != nil {
		return err
	}
	if err := p.adopt(schedules, &r.warnings); err != nil {
		return err
	}
	return r.deriveShares(schedules)
}

func (r *registry) singleAges() bool {
	for i := range r.cells {
		if age := r.cells[i].age; age.until-age.from > 1 {
			return false
		}
	}
	return true
}

func (f *fit) Warnings() []string { return f.warnings }

// checkLevels finds the counties and states that can have no estimate.
func (r *registry) checkLevels() error {
	cases := make([]float64, max(1, len(r.counties)))
	var occurs [unscreened]bool
	for i := range r.cells {
		c := &r.cells[i]
		cases[c.county] += c.cases
		for s, share := range c.shares {
			occurs[s] = occurs[s] || share > 0
		}
	}
	for s, column := range shareColumns {
		if r.hasShare[s] && !occurs[s] {
			r.hasShare[s] = false
			r.warnings = append(r.warnings, column+" is 0 in every row, so its terms are left out")
		}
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
		return model.Mistake("registry", "separation: there are no cases in county "+findings.List(empty)+", so its effect has no finite estimate",
			"merge it with a neighbour, or remove its rows")
	}
	return nil
}

func (r *registry) design(p fitParams) (*design, error) {
	f := form{hasShare: r.hasShare, hasHT: r.hasHT}
	if len(r.counties) > 1 {
		f.counties = r.counties
	}
	manyYears := slices.ContainsFunc(r.cells, func(c cell) bool { return c.year != r.cells[0].year })
	if !manyYears {
		r.warnings = append(r.warnings, "the registry has one period, in which cohort cannot be told from age, so both cohort and period are left out")
	}
	var problems model.Problems
	for which, applies := range [splineCount]bool{true, manyYears, manyYears, r.hasShare[laterRounds], r.hasShare[afterScreening] && r.hasTime} {
		if !applies {
			continue
		}
		var err error
		f.splines[which], err = r.spline(which, p.Splines.given(which), p.programme())
		more, _ := errors.AsType[model.Problems](err)
		problems = append(problems, more...)
	}
	if r.hasShare[afterScreening] && !r.hasTime {
		r.warnings = append(r.warnings, "the registry has no "+timeColumn+", so the deficit after screening is taken as constant")
	}
	f.linearAge = f.counties != nil && f.splines[ageSpline] != nil
	return newDesign(f), problems.Err()
}

// regress fits the model, starting from the crude rate everywhere. The mixture
// starts from the approximation.
func (f *fit) regress(ctx context.Context, progress model.Progress) (*glm.Fit, error) {
	f.groupCells()
	d, exposure := f.design, approximate
	offsets := make([]float64, len(f.cells))
	var cases, personYears float64
	for i := range f.cells {
		c := &f.cells[i]
		offsets[i], cases, personYears = math.Log(c.personYears), cases+c.cases, personYears+c.personYears
	}
	m := glm.Model{Family: glm.Poisson, Names: d.names, Rows: len(f.cells), Start: make([]float64, len(d.names))}
	levels := m.Start[:1]
	if d.counties != nil {
		levels = m.Start[d.countyColumn:]
	}
	floats.AddConst(math.Log(cases/personYears), levels)
	m.Row = func(i int, r *glm.Row) {
		if i%(1<<14) == 0 {
			progress(0, 1)
		}
		r.Offset = offsets[i]
		d.row(&f.cells[i], exposure, r)
	}
	fitted, err := m.Fit(ctx)
	if err != nil && !glm.IsSeparation(err) {
		m.Start = nil // each cell's own count is a slower start, but a safer one
		fitted, err = m.Fit(ctx)
	}
	if err != nil || f.exposure == approximate {
		return fitted, err
	}
	exposure, m.Start = mixture, fitted.Coefficients
	return m.Fit(ctx)
}

// groupCells puts the cells of each year and age together.
func (r *registry) groupCells() {
	// A key is the year, the age and then the cell's place.
	const placeBits = 32
	keys := make([]uint64, len(r.cells))
	for i := range r.cells {
		keys[i] = (uint64(r.cells[i].year.from)<<8|uint64(r.cells[i].age.from))<<placeBits | uint64(i)
	}
	slices.Sort(keys)
	grouped := make([]cell, len(keys))
	for i, key := range keys {
		grouped[i] = r.cells[uint32(key)]
	}
	r.cells = grouped
}

func (f *fit) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	fitted, err := f.regress(ctx, progress)
	if failure, ok := errors.AsType[*glm.Failure](err); ok {
		return nil, model.Mistake("registry", failure.Error(), "these terms have too few cases: give their splines fewer knots, narrow fit_ages, or remove their columns")
	} else if err != nil {
		return nil, err
	}
	out := &model.Findings{Notes: f.notes}
	if lost := f.reportAliased(fitted, out); f.course != nil && lost {
		out.Warnings = append(out.Warnings, "there is no excess incidence, as an effect of screening cannot be told from the other terms")
	} else if f.course != nil {
		m := rates{f.design, fitted.Coefficients, fitted.Covariance, f.countyWeights()}
		if !m.report(f.course, out) {
			out.Warnings = append(out.Warnings, "there is no excess incidence, as "+absurdRates+"; keep cohort, year and ht near the data")
		}
	}
	if f.reportFit(fitted, out); slices.Contains(f.notes, syntheticNote) {
		findings.Mark(out, "synthetic", syntheticNote)
	}
	return out, nil
}

// reportAliased names the terms without an estimate, and reports whether the
// effect of a whole state is among them.
func (f *fit) reportAliased(fitted *glm.Fit, out *model.Findings) (lost bool) {
	d := f.design
	var usual, unusual []string
	for column, name := range d.names {
		lastOfPeriod := d.splines[periodSpline] != nil && column == d.splineColumn[periodSpline]+d.splines[periodSpline].Columns()-1
		switch {
		case !fitted.Aliased[column]:
		case lastOfPeriod:
			usual = append(usual, name+" (age is year less cohort)")
		case d.counties != nil && column == len(d.names)-1:
			usual = append(usual, name+" (the other terms hold the intercept)")
		default:
			unusual, lost = append(unusual, name), lost || slices.Contains(shareColumns[:], name)
		}
	}
	if usual != nil {
		out.Notes = append(out.Notes, "Aliased, and so without an estimate, as in R: "+strings.Join(usual, " and ")+".")
	}
	if unusual != nil {
		out.Warnings = append(out.Warnings, "earlier terms determine these, which are aliased and have no estimate: "+findings.List(unusual))
	}
	return lost
}

// countyWeights returns each county's share of the person-years in the
// registry's year that is nearest to the course's.
func (f *fit) countyWeights() []float64 {
	if f.design.counties == nil {
		return nil
	}
	weights := make([]float64, len(f.counties))
	nearest, total := model.Certain, 0.0
	for i := range f.cells {
		c := &f.cells[i]
		distance := max(0, c.year.from-f.course.year, f.course.year+1-c.year.until)
		if distance < nearest {
			nearest, total = distance, 0
			clear(weights)
		}
		if distance == nearest {
			weights[c.county] += c.personYears
			total += c.personYears
		}
	}
	for county := range weights {
		weights[county] /= total
	}
	return weights
}
