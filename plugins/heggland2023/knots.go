package heggland2023

import (
	"fmt"
	"maps"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/spline"
)

const maxKnots = 50

type splineParams struct {
	Knots    []float64 `json:"knots,omitempty" range:"[-1e4,1e4]" unit:"years" doc:"The inner knots, rising."`
	DF       *int      `json:"df" range:"[0,51]" doc:"In place of knots, the degrees of freedom, with knots at quantiles of the rows: 1 is a straight line, and 0 leaves the term out."`
	Boundary []float64 `json:"boundary,omitempty" range:"[-1e4,1e4]" unit:"years" doc:"The two boundary knots, beyond which the spline is straight. By default they are the least and the greatest value."`
}

type splinesParams struct {
	Age         *splineParams `json:"age" doc:"By default the paper's knots, 50, 52, 54, 56, 60, 70 and 80, where single ages span them; else 6 degrees of freedom."`
	Cohort      *splineParams `json:"cohort" doc:"Year of birth. By default 3 degrees of freedom."`
	Period      *splineParams `json:"period" doc:"Calendar year. By default 3 degrees of freedom."`
	LaterRounds *splineParams `json:"scr3_age" doc:"Age, in the third and later rounds. For ages 50 to 69, by default a knot at 60 and boundaries at 53 and 72."`
	Time        *splineParams `json:"prev_time" doc:"Time since screening ended. By default knots at 1, 2, 5, 10 and 13 years."`
}

// given returns what the user says of a spline.
func (p splinesParams) given(which int) splineParams {
	if s := [splineCount]*splineParams{p.Age, p.Cohort, p.Period, p.LaterRounds, p.Time}[which]; s != nil {
		return *s
	}
	return splineParams{}
}

func (s splineParams) check(path string) error {
	switch {
	case s.Knots != nil && s.DF != nil:
		return model.Mistake(path, "both knots and df are given", "remove one")
	case len(s.Knots) > maxKnots:
		return model.Mistake(path+".knots", fmt.Sprintf("there are more than the limit of %d knots", maxKnots), "give fewer")
	case s.Boundary != nil && len(s.Boundary) != 2:
		return model.Mistake(path+".boundary", "there must be two boundary knots", "write them as [49, 84]")
	}
	return nil
}

func (s splineParams) build(path string) (*spline.Natural, error) {
	built, err := spline.New(s.Knots, s.Boundary[0], s.Boundary[1])
	if err != nil {
		return nil, model.Mistake(path, err.Error(), "give rising knots strictly within the boundary, or set `boundary`")
	}
	return built, nil
}

// The inner knots of Heggland et al. (2023).
var (
	paperAgeKnots  = []float64{50, 52, 54, 56, 60, 70, 80}
	paperTimeKnots = []float64{1, 2, 5, 10, 13}
)

// spline makes one of the model's splines, or nil if it is left out. What the
// user does not say follows the paper as far as the registry allows.
func (r *registry) spline(which int, s splineParams, p programme) (*spline.Natural, error) {
	path := "splines." + splineNames[which]
	if err := s.check(path); err != nil || s.DF != nil && *s.DF == 0 {
		return nil, err
	}
	values := r.arguments(which)
	distinct := slices.Compact(slices.Clone(values))
	if len(distinct) < 2 {
		r.warnings = append(r.warnings, "the spline "+splineNames[which]+" is left out, as the registry does not vary along it")
		return nil, nil
	}
	from, to := float64(p.ScreeningAges.From), float64(p.ScreeningAges.To)
	switch {
	case s.Boundary != nil:
	case which == laterRoundsSpline:
		s.Boundary = []float64{from + 3, to + 3}
	case which == timeSpline:
		s.Boundary = []float64{0, values[len(values)-1]}
	default:
		s.Boundary = []float64{values[0], values[len(values)-1]}
	}
	inside := func(knots ...float64) []float64 {
		return slices.DeleteFunc(slices.Clone(knots), func(k float64) bool {
			return k <= max(s.Boundary[0], values[0]) || k >= min(s.Boundary[1], values[len(values)-1])
		})
	}
	quantiles := func(df int) []float64 { return spline.Quantiles(values, df, s.Boundary[0], s.Boundary[1]) }
	switch {
	case s.Knots != nil:
	case s.DF != nil:
		if s.Knots = quantiles(*s.DF); len(s.Knots) < *s.DF-1 {
			r.warnings = append(r.warnings, fmt.Sprintf("the spline %s has %d degrees of freedom, not %d, as its quantiles tie", splineNames[which], len(s.Knots)+1, *s.DF))
		}
	case which == laterRoundsSpline:
		s.Knots = inside((from + to + 1) / 2)
	case which == timeSpline:
		s.Knots = inside(paperTimeKnots...)
	case which != ageSpline:
		s.Knots = quantiles(min(3, len(distinct)-1))
	case r.singleAges() && (len(inside(paperAgeKnots...)) == len(paperAgeKnots) || r.screened() && from == paperAgeKnots[0]):
		s.Knots = inside(paperAgeKnots...)
	default:
		s.Knots = quantiles(min(6, len(distinct)-1))
	}
	return s.build(path)
}

// arguments returns, rising, a spline's covariate in the cells to which it applies.
func (r *registry) arguments(which int) []float64 {
	counts := map[float64]int{}
	for i := range r.cells {
		p := r.cells[i].point()
		if which < laterRoundsSpline || which == laterRoundsSpline && p.shares[laterRounds] > 0 || which == timeSpline && p.shares[afterScreening] > 0 {
			counts[p.argument(which)]++
		}
	}
	values := make([]float64, 0, len(r.cells))
	for _, v := range slices.Sorted(maps.Keys(counts)) {
		for range counts[v] {
			values = append(values, v)
		}
	}
	return values
}

// knots returns the splines as a table, and in the syntax of the parameter `splines`.
func (f *form) knots() (model.Table, map[string]any) {
	t, params := findings.NewTable("knots", "spline", "kind", "knot"), map[string]any{}
	for which, s := range f.splines {
		name := splineNames[which]
		if s == nil {
			params[name] = map[string]any{"df": 0}
			continue
		}
		params[name] = map[string]any{"knots": append([]float64{}, s.Inner...), "boundary": []float64{s.Lower, s.Upper}}
		t.Add(name, "boundary", s.Lower)
		for _, knot := range s.Inner {
			t.Add(name, "inner", knot)
		}
		t.Add(name, "boundary", s.Upper)
	}
	return t.Table, params
}
