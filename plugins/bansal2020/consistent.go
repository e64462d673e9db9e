package bansal2020

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk/nnls"
)

// consistentRates calibrates the continuous-time Markov process that the engines
// run. The paper's two steps cannot, since the first assumes another distribution
// of sojourn times. The diagnostic rates follow from the stage shares in closed
// form, and onset is then back-calculated from the incidence.
func (in inputs) consistentRates() (*rates, error) {
	diagnosis, err := in.constantDiagnosticRates()
	if err != nil {
		return nil, err
	}
	spline := fitOnsetSpline(in.fittedGroups(), in.onsetKernel(diagnosis))

	r := in.newRates(consistent)
	var tooHigh []int
	for age, onset := range spline.onset {
		r.byAge[age].onset = onset
		r.byAge[age].diagnosis = diagnosis
		if onset > maxOnsetRate || math.IsNaN(onset) {
			tooHigh = append(tooHigh, age)
		}
	}
	if tooHigh != nil {
		return nil, incidenceTooHigh(tooHigh)
	}

	r.warnings = append(r.warnings, groupWarnings("no smooth onset rate produces", spline.groups, spline.fitted)...)
	if in.sharesByAge != nil {
		r.warnings = append(r.warnings, "the consistent calibration's diagnostic rates do not vary with age, "+
			"so it fits the stage shares of all ages together")
	}
	return r, nil
}

// constantDiagnosticRates returns the yearly diagnostic rates d, the same at all
// ages, that give the stage shares s from the progression rates p. Four shares fix
// only three rates, so regional and distant disease are assumed to have the same.
// Let f be the share of onsets that start as local, and R the cancers that reach
// the distant stage for each one diagnosed in any stage:
//
//	d3 = d2 = p2 s2/s3 - p3
//	R  = s3 (d3 + p3) / d3
//	d1 = p1 s1 / (s2 + R)
//	d0 = p0 s0 / ((1-f)(s0 + s1 + s2 + R) - s0)
func (in inputs) constantDiagnosticRates() (byStage, error) {
	const maxRate = 1e4
	s := in.shares
	p := in.progression

	var d byStage
	d[distant] = p[regional]*s[regional]/s[distant] - p[distant]
	if d[distant] <= 0 || d[distant] >= maxRate || math.IsNaN(d[distant]) {
		return byStage{}, model.Mistake("stage_shares",
			fmt.Sprintf("with these progression rates, no diagnostic rate gives %.3g regional and %.3g distant",
				s[regional], s[distant]),
			fmt.Sprintf("the distant share must be above 0, and below %.3g times the regional one; "+
				"or change `progression`", p[regional]/p[distant]))
	}
	d[regional] = d[distant]

	reachDistant := s[distant] * (d[distant] + p[distant]) / d[distant]
	d[local] = p[local] * s[local] / (s[regional] + reachDistant)

	leaveInSitu := (1-in.startLocal)*(s[inSitu]+s[local]+s[regional]+reachDistant) - s[inSitu]
	if leaveInSitu <= 0 {
		return byStage{}, model.Mistake("stage_shares",
			fmt.Sprintf("an in-situ share of %.3g is more than the cancers that start in situ", s[inSitu]),
			"lower it, or choose an in_situ_case in which all do")
	}
	d[inSitu] = p[inSitu] * s[inSitu] / leaveInSitu
	return d, nil
}

// An onsetKernel is the convolution kernel from onset to diagnosis and death. It
// follows cancers whose onset is spread evenly over one year of age, and its
// index is the years of age since that one. It ignores other causes of death.
type onsetKernel struct {
	// diagnosed is the share diagnosed during the year.
	diagnosed [endAge]float64
	// dead is the share dead of the cancer by the middle of the year.
	dead [endAge]float64
}

// The states of a cancer after onset: the four preclinical stages, the four
// diagnosed ones, and a running total of diagnoses.
const (
	firstDiagnosedState = numStages
	everDiagnosedState  = 2 * numStages
	numKernelStates     = everDiagnosedState + 1
)

func (in inputs) onsetKernel(diagnosis byStage) *onsetKernel {
	generator := in.cancerGenerator(diagnosis)
	oneYear := matrixExp(generator, 1)
	state := in.stateAfterOnsetYear(generator)
	next := mat.NewVecDense(numKernelStates, nil)

	k := &onsetKernel{}
	var diagnosedBefore, deadBefore float64
	for year := range endAge {
		shares := state.RawVector().Data
		diagnosed := shares[everDiagnosedState]
		dead := 1 - floats.Sum(shares[:everDiagnosedState])
		k.diagnosed[year] = diagnosed - diagnosedBefore
		k.dead[year] = (deadBefore + dead) / 2

		diagnosedBefore = diagnosed
		deadBefore = dead
		next.MulVec(oneYear, state)
		state, next = next, state
	}
	return k
}

// cancerGenerator returns the generator matrix of a cancer after onset. The entry
// (i, j) is the yearly rate from state j to state i.
func (in inputs) cancerGenerator(diagnosis byStage) *mat.Dense {
	generator := mat.NewDense(numKernelStates, numKernelStates, nil)
	for stage := range numStages {
		diagnosed := firstDiagnosedState + stage
		generator.Set(stage, stage, -in.progression[stage]-diagnosis[stage])
		if stage < distant {
			generator.Set(stage+1, stage, in.progression[stage])
		}
		generator.Set(diagnosed, stage, diagnosis[stage])
		generator.Set(everDiagnosedState, stage, diagnosis[stage])
		generator.Set(diagnosed, diagnosed, -paperMortality[stage])
	}
	return generator
}

// matrixExp returns exp(generator × years), the transition probabilities over that time.
func matrixExp(generator *mat.Dense, years float64) *mat.Dense {
	var scaled, probabilities mat.Dense
	scaled.Scale(years, generator)
	probabilities.Exp(&scaled)
	return &probabilities
}

// stateAfterOnsetYear returns the states, at the end of a year, of the cancers that
// began in it. It integrates over the time of onset by the midpoint rule, in months.
func (in inputs) stateAfterOnsetYear(generator *mat.Dense) *mat.VecDense {
	const months = 12
	atOnset := mat.NewVecDense(numKernelStates, nil)
	atOnset.SetVec(inSitu, (1-in.startLocal)/months)
	atOnset.SetVec(local, in.startLocal/months)
	var atMonthEnd mat.VecDense
	atMonthEnd.MulVec(matrixExp(generator, 0.5/months), atOnset)

	oneMonth := matrixExp(generator, 1.0/months)
	state := mat.NewVecDense(numKernelStates, nil)
	var earlier mat.VecDense
	for range months {
		earlier.MulVec(oneMonth, state)
		state.AddVec(&earlier, &atMonthEnd)
	}
	return state
}

const (
	// The knots of the onset rate are at the ages 15, 25, ..., 85.
	knotSpacing = 10
	lastKnotAge = 85
	// smoothing weights a penalty on the knots' second differences. It is small, and
	// matters only where age groups are too wide to identify every knot.
	smoothing = 0.02
	// maxOnsetRate is per year. An incidence that needs more is refused.
	maxOnsetRate = 1
)

// An onsetSpline is an onset rate that is linear between knots and constant after the last.
type onsetSpline struct {
	knots int
	// onset is per year, for each year of age.
	onset [endAge]float64
	// groups are the targets, and fitted is the model's incidence in each.
	groups []ageGroup
	fitted []float64
}

// fitOnsetSpline fits the knots by non-negative least squares to the incidence
// among all living women, diagnosed or not. Incidence would be linear in the knots
// if onset did not deplete the healthy women. So this is a fixed-point iteration,
// in which each fit takes the depletion from the one before.
func fitOnsetSpline(groups []ageGroup, kernel *onsetKernel) *onsetSpline {
	const (
		maxIterations = 100
		tolerance     = 1e-11
	)
	oldest := min(lastKnotAge, groups[len(groups)-1].until)
	s := &onsetSpline{
		knots:  1 + int((oldest-firstOnsetAge)/knotSpacing),
		groups: groups,
		fitted: make([]float64, len(groups)),
	}
	for range maxIterations {
		previous := s.onset
		design, target := s.leastSquaresProblem(kernel)
		atKnots := nnls.Solve(design, target)
		for age := firstOnsetAge; age < endAge; age++ {
			left, right, weight := s.knotsAround(age)
			s.onset[age] = (1-weight)*atKnots[left] + weight*atKnots[right]
		}
		for i := range groups {
			s.fitted[i] = floats.Dot(design.RawRowView(i), atKnots)
		}

		converged := floats.EqualApprox(s.onset[:], previous[:], tolerance)
		if converged || floats.Max(atKnots) > maxOnsetRate {
			break
		}
	}
	return s
}

// knotsAround returns the knots on each side of the middle of a year of age, and
// the weight of the right one in a linear interpolation.
func (s *onsetSpline) knotsAround(age int) (left, right int, weight float64) {
	last := s.knots - 1
	position := min((float64(age)+0.5-firstOnsetAge)/knotSpacing, float64(last))
	left = int(position)
	return left, min(left+1, last), position - float64(left)
}

// leastSquaresProblem returns a design matrix with a column for each knot, and its
// target. The first rows give each age group's incidence for a unit of onset at
// the knot. The other rows are penalties, whose target is 0.
func (s *onsetSpline) leastSquaresProblem(kernel *onsetKernel) (design *mat.Dense, target []float64) {
	design = mat.NewDense(len(s.groups)+s.knots, s.knots, nil)
	target = make([]float64, len(s.groups)+s.knots)

	healthyYears, aliveYears := s.personYears(kernel)
	for i, group := range s.groups {
		from := int(group.from)
		until := int(group.until)
		years := floats.Sum(aliveYears[from:until])
		row := design.RawRowView(i)
		for onsetAge := firstOnsetAge; onsetAge < until; onsetAge++ {
			diagnosedInGroup := floats.Sum(kernel.diagnosed[max(0, from-onsetAge) : until-onsetAge])
			cases := healthyYears[onsetAge] * diagnosedInGroup
			left, right, weight := s.knotsAround(onsetAge)
			row[left] += (1 - weight) * cases / years
			row[right] += weight * cases / years
		}
		target[i] = group.incidence
	}

	firstPenalty := len(s.groups)
	if s.groups[0].from > firstOnsetAge {
		// The youngest ages have no data and hardly any cancer, so the first knot is pulled to 0.
		design.Set(firstPenalty, 0, 1)
	}
	for knot := 1; knot < s.knots-1; knot++ {
		design.Set(firstPenalty+knot, knot-1, smoothing)
		design.Set(firstPenalty+knot, knot, -2*smoothing)
		design.Set(firstPenalty+knot, knot+1, smoothing)
	}
	return design, target
}

// personYears returns the time spent healthy, and alive, in each year of age under
// the current onset rate. Both are per woman who has not died of other causes.
func (s *onsetSpline) personYears(kernel *onsetKernel) (healthyYears, aliveYears [endAge]float64) {
	healthy := 1.0
	for age, rate := range s.onset {
		healthyYears[age] = healthy
		if rate > 0 {
			healthyYears[age] *= -math.Expm1(-rate) / rate
		}
		healthy *= math.Exp(-rate)

		aliveYears[age] = 1
		for onsetAge := firstOnsetAge; onsetAge <= age; onsetAge++ {
			aliveYears[age] -= healthyYears[onsetAge] * s.onset[onsetAge] * kernel.dead[age-onsetAge]
		}
	}
	return healthyYears, aliveYears
}
