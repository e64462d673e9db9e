package optimize

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A surface is a response surface: a regression of one model's criteria on the schedule.
//
//	criterion = that without screening + Σ over the screens of g(test, age, gap, previous test)
//
// The gap is the time since the previous screen. What a screen finds rises with it and levels off,
// so g is linear in 1 - exp(-gap/τ) for several τ. Its coefficients are piecewise linear in age.
// Being smooth, the surface also averages away much of a microsimulation's noise.
type surface struct {
	ages  []float64
	tests int
	knots int
	// unscreened is by criterion, and coefficients by term and criterion.
	unscreened   []float64
	coefficients mat.Dense
	// gains has g for each criterion, by pair of invitations, once it has been worked out.
	gains [][]float64
}

// timeScales are the τ, in years.
var timeScales = []float64{0.7, 2, 6, 18}

// termsPerKnot has a constant, a term for a first screen, and one for each τ.
var termsPerKnot = 2 + len(timeScales)

func newSurface(ages []float64, tests int) *surface {
	const mostKnots = 8
	invitations := len(ages) * tests
	return &surface{ages: ages, tests: tests, knots: min(len(ages), mostKnots), gains: make([][]float64, (invitations+1)*invitations)}
}

func (s *surface) termCount() int {
	return s.tests*s.knots*termsPerKnot + (s.tests-1)*len(timeScales)
}

// addTerms adds to a row of the regression those of an invitation that follows another, or never.
func (s *surface) addTerms(row []float64, previous, invitation int) {
	age := invitation / s.tests
	gap := math.Inf(1)
	byGap := []float64{1, 1}
	if previous != never {
		gap = s.ages[age] - s.ages[previous/s.tests]
		byGap[1] = 0
	}
	for _, scale := range timeScales {
		byGap = append(byGap, -math.Expm1(-gap/scale))
	}

	position := float64(age*(s.knots-1)) / float64(max(1, len(s.ages)-1))
	for knot := range s.knots {
		weight := max(0, 1-math.Abs(position-float64(knot)))
		first := (invitation%s.tests*s.knots + knot) * termsPerKnot
		floats.AddScaled(row[first:first+termsPerKnot], weight, byGap)
	}

	// Another test than the first leaves more or fewer cancers behind, which fades with the gap.
	if previous != never && previous%s.tests > 0 {
		first := s.tests*s.knots*termsPerKnot + (previous%s.tests-1)*len(timeScales)
		for i, scale := range timeScales {
			row[first+i] += math.Exp(-gap / scale)
		}
	}
}

// fit is least squares. A slight ridge settles the terms that the design cannot tell apart.
func (s *surface) fit(design []candidate, evaluated *record) error {
	const ridge = 1e-2
	s.unscreened = slices.Clone(evaluated.of(nil))
	for i, value := range s.unscreened {
		if math.IsNaN(value) {
			s.unscreened[i] = 0
		}
	}

	terms := s.termCount()
	x := mat.NewDense(len(design)+terms, terms, nil)
	y := mat.NewDense(len(design)+terms, len(s.unscreened), nil)
	for i, c := range design {
		values := evaluated.of(c)
		if floats.HasNaN(values) {
			continue
		}
		floats.SubTo(y.RawRowView(i), values, s.unscreened)
		previous := never
		for _, invitation := range c {
			s.addTerms(x.RawRowView(i), previous, invitation)
			previous = invitation
		}
	}
	for term := range terms {
		x.Set(len(design)+term, term, ridge)
	}
	if err := s.coefficients.Solve(x, y); err != nil {
		return errors.Join(errors.New("fitting the search's response surface"), err)
	}
	return nil
}

// at returns a candidate's criteria on the surface.
func (s *surface) at(c candidate) []float64 {
	values := slices.Clone(s.unscreened)
	previous := never
	for _, invitation := range c {
		for i, gain := range s.gain(previous, invitation) {
			values[i] += gain
		}
		previous = invitation
	}
	return values
}

func (s *surface) gain(previous, invitation int) []float64 {
	pair := (previous+1)*len(s.ages)*s.tests + invitation
	if s.gains[pair] == nil {
		row := mat.NewDense(1, s.termCount(), nil)
		s.addTerms(row.RawRowView(0), previous, invitation)
		var gains mat.Dense
		gains.Mul(row, &s.coefficients)
		s.gains[pair] = gains.RawRowView(0)
	}
	return s.gains[pair]
}

// design returns the schedules to fit the surface to, with from fewest to most screens. They are the same in every search.
func (s *surface) design(fewest, most int) []candidate {
	const perTerm = 5
	random := rand.New(rand.NewPCG(1, 1))
	var design []candidate
	for range perTerm * s.termCount() {
		// Schedules with few screens are quick to evaluate, and differ more.
		share := math.Pow(random.Float64(), 1.5)
		screens := fewest + int(share*float64(most-fewest+1))
		design = append(design, s.randomSchedule(random, screens))
	}
	return design
}

// randomSchedule spreads screens over a random span of ages, somewhere between evenly and at random.
func (s *surface) randomSchedule(random *rand.Rand, screens int) candidate {
	spare := len(s.ages) - screens
	within := int(math.Sqrt(random.Float64()) * float64(spare+1))
	first := random.IntN(spare - within + 1)
	disorder := random.Float64()

	// Each screen has an age of its own, and is later by its share of the spare ages within the span.
	shares := make([]float64, screens)
	for i := range shares {
		shares[i] = random.Float64()
	}
	slices.Sort(shares)
	test := random.IntN(s.tests)
	mixesTests := random.IntN(2) == 0
	var c candidate
	for i, share := range shares {
		even := float64(i) / float64(max(1, screens-1))
		delay := math.Round(float64(within) * (disorder*share + (1-disorder)*even))
		if mixesTests {
			test = random.IntN(s.tests)
		}
		c = append(c, (first+i+int(delay))*s.tests+test)
	}
	return c
}
