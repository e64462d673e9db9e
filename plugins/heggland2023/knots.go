package heggland2023

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/spline"
)

const maxKnots = 50

// The inner knots of Heggland et al. (2023).
var (
	paperAgeKnots  = []float64{50, 52, 54, 56, 60, 70, 80}
	paperTimeKnots = []float64{1, 2, 5, 10, 13}
)

const (
	// paperDF is the paper's degrees of freedom for cohort and for period.
	paperDF = 3
	// fallbackAgeDF is those for age, where the paper's knots do not suit the registry.
	fallbackAgeDF = 6
	// laterRoundsShift is how far the boundary knots of scr3_age lie above the first
	// and last screening ages, in years. It gives the paper's 53 and 72.
	laterRoundsShift = 3
)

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
func (p splinesParams) given(term splineTerm) splineParams {
	all := [splineCount]*splineParams{p.Age, p.Cohort, p.Period, p.LaterRounds, p.Time}
	if all[term] == nil {
		return splineParams{}
	}
	return *all[term]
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

// build makes the spline, once its knots and boundary are filled in.
func (s splineParams) build(path string) (*spline.Natural, error) {
	built, err := spline.New(s.Knots, s.Boundary[0], s.Boundary[1])
	if err != nil {
		return nil, model.Mistake(path, err.Error(), "give rising knots strictly within the boundary, or set `boundary`")
	}
	return built, nil
}

// newSpline makes one of the model's splines, or nil if it is left out. What the
// user does not say follows the paper as far as the registry allows.
func (r *registry) newSpline(term splineTerm, s splineParams, p programme) (*spline.Natural, error) {
	if err := s.check(term.path()); err != nil {
		return nil, err
	}
	if s.DF != nil && *s.DF == 0 {
		return nil, nil
	}
	values := r.splineArguments(term)
	if len(values) == 0 || values[0] == values[len(values)-1] {
		r.warnings.add("the spline %s is left out, as the registry does not vary along it", splineNames[term])
		return nil, nil
	}

	if s.Boundary == nil {
		s.Boundary = defaultBoundary(term, values, p)
	}
	domain := splineDomain{values: values, lower: s.Boundary[0], upper: s.Boundary[1]}
	if s.DF != nil {
		s.Knots = domain.quantiles(*s.DF)
		if df := len(s.Knots) + 1; df < *s.DF {
			r.warnings.add("the spline %s has %d degrees of freedom, not %d, as its quantiles tie",
				splineNames[term], df, *s.DF)
		}
	} else if s.Knots == nil {
		s.Knots = r.defaultKnots(term, domain, p)
	}
	return s.build(term.path())
}

// splineArguments returns, rising, a spline's covariate in the cells to which it applies.
func (r *registry) splineArguments(term splineTerm) []float64 {
	values := make([]float64, 0, len(r.cells))
	for i := range r.cells {
		x := r.cells[i].covariates()
		if term == laterRoundsSpline && x.shares[laterRounds] == 0 {
			continue
		}
		if term == timeSpline && x.shares[afterScreening] == 0 {
			continue
		}
		values = append(values, x.argument(term))
	}
	slices.Sort(values)
	return values
}

func defaultBoundary(term splineTerm, sorted []float64, p programme) []float64 {
	greatest := sorted[len(sorted)-1]
	switch term {
	case laterRoundsSpline:
		return []float64{float64(p.ages.From + laterRoundsShift), float64(p.ages.To + laterRoundsShift)}
	case timeSpline:
		return []float64{0, greatest}
	default:
		return []float64{sorted[0], greatest}
	}
}

func (r *registry) defaultKnots(term splineTerm, domain splineDomain, p programme) []float64 {
	switch term {
	case ageSpline:
		// The paper's knots crowd round the start of screening at 50, and need single ages.
		knots := domain.inside(paperAgeKnots)
		spansAll := len(knots) == len(paperAgeKnots)
		startsAsInPaper := r.hasScreening() && p.ages.From == paperProgramme.ages.From
		if r.hasSingleAges() && (spansAll || startsAsInPaper) {
			return knots
		}
		return domain.quantiles(min(fallbackAgeDF, domain.maxDF()))
	case laterRoundsSpline:
		ages := p.ages.span()
		return domain.inside([]float64{(ages.from + ages.until) / 2})
	case timeSpline:
		return domain.inside(paperTimeKnots)
	default:
		return domain.quantiles(min(paperDF, domain.maxDF()))
	}
}

// A splineDomain is the rising values of a spline's covariate, with its boundary knots.
type splineDomain struct {
	values       []float64
	lower, upper float64
}

// inside returns those knots that lie strictly within both the boundary and the values.
func (d splineDomain) inside(knots []float64) []float64 {
	lower := max(d.lower, d.values[0])
	upper := min(d.upper, d.values[len(d.values)-1])
	return slices.DeleteFunc(slices.Clone(knots), func(knot float64) bool { return knot <= lower || knot >= upper })
}

func (d splineDomain) quantiles(df int) []float64 {
	return spline.Quantiles(d.values, df, d.lower, d.upper)
}

// maxDF returns the degrees of freedom that give each distinct value a level of its own.
func (d splineDomain) maxDF() int {
	return len(slices.Compact(slices.Clone(d.values))) - 1
}

// knotsTable lists the knots of every spline.
func (spec *specification) knotsTable() model.Table {
	b := model.NewTableBuilder("knots", "spline", "kind", "knot")
	for term, s := range spec.splines {
		if s == nil {
			continue
		}
		name := splineNames[term]
		b.AddRow(name, "boundary", s.Lower)
		for _, knot := range s.Inner {
			b.AddRow(name, "inner", knot)
		}
		b.AddRow(name, "boundary", s.Upper)
	}
	return b.Table()
}

// splinesParameter returns the knots in the syntax of the parameter `splines`.
func (spec *specification) splinesParameter() map[string]any {
	params := map[string]any{}
	for term, s := range spec.splines {
		if s == nil {
			params[splineNames[term]] = map[string]any{"df": 0}
			continue
		}
		params[splineNames[term]] = map[string]any{
			"knots":    append([]float64{}, s.Inner...), // an empty list, not null, if there are none
			"boundary": []float64{s.Lower, s.Upper},
		}
	}
	return params
}
