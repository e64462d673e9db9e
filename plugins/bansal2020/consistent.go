package bansal2020

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
)

// The consistent calibration fits the continuous-time process that the engines
// run. The paper's two steps assume another sojourn distribution.

// Onset is possible from firstOnset, and is fitted to incidence up to lastAge.
const (
	firstOnset = 15
	lastAge    = 100
)

// diagnosticRates returns the yearly rates of clinical diagnosis, constant with
// age, that give the stage shares s from the progression rates p, if regional
// and distant disease have the same one. With f the share that starts as local:
//
//	d3 = d2 = p2 s2/s3 - p3           R = s3 (d3 + p3)/d3
//	d1 = p1 s1/(s2 + R)               d0 = p0 s0/((1-f)(s0 + s1 + s2 + R) - s0)
func (in inputs) diagnosticRates() (byStage, error) {
	s, p := in.shares, in.progression
	var d byStage
	d[distant] = p[regional]*s[regional]/s[distant] - p[distant]
	if !(d[distant] > 0 && d[distant] < 1e4) {
		return d, model.Mistake("stage_shares",
			fmt.Sprintf("with these progression rates, no diagnostic rate gives %.3g regional and %.3g distant", s[regional], s[distant]),
			fmt.Sprintf("the distant share must be above 0, and below %.3g times the regional one; or change `progression`", p[regional]/p[distant]))
	}
	reachDistant := s[distant] * (d[distant] + p[distant]) / d[distant]
	d[regional] = d[distant]
	d[local] = p[local] * s[local] / (s[regional] + reachDistant)
	leaveInSitu := (1-in.startLocal)*(s[inSitu]+s[local]+s[regional]+reachDistant) - s[inSitu]
	if leaveInSitu <= 0 {
		return d, model.Mistake("stage_shares", fmt.Sprintf("an in-situ share of %.3g is more than the cancers that start in situ", s[inSitu]),
			"lower it, or choose an in_situ_case in which all do")
	}
	d[inSitu] = p[inSitu] * s[inSitu] / leaveInSitu
	return d, nil
}

// A kernel follows cancers whose onset is spread evenly over one year of age.
// Its entries are by the years of age since that one.
type kernel struct {
	// diagnosed is the share diagnosed during the year, and dead the share dead
	// of the cancer by its middle.
	diagnosed, dead [lastAge]float64
}

func (in inputs) kernel(d byStage) *kernel {
	// The states are the preclinical stages, the diagnosed ones, and a count of diagnoses.
	const count, size, parts = 2 * stages, 2*stages + 1, 12
	rates := mat.NewDense(size, size, nil)
	for i := range stages {
		rates.Set(i, i, -in.progression[i]-d[i])
		if i+1 < stages {
			rates.Set(i+1, i, in.progression[i])
		}
		rates.Set(stages+i, i, d[i])
		rates.Set(count, i, d[i])
		rates.Set(stages+i, stages+i, -mortality[i])
	}
	over := func(years float64) *mat.Dense {
		var m mat.Dense
		m.Scale(years, rates)
		m.Exp(mat.DenseCopyOf(&m))
		return &m
	}
	// A month's onsets are placed at its middle.
	x, month := mat.NewVecDense(size, nil), mat.NewVecDense(size, nil)
	month.SetVec(inSitu, (1-in.startLocal)/parts)
	month.SetVec(local, in.startLocal/parts)
	month.MulVec(over(0.5/parts), mat.VecDenseCopyOf(month))
	next, step := mat.NewVecDense(size, nil), over(1.0/parts)
	for range parts {
		next.MulVec(step, x)
		x.AddVec(next, month)
	}
	k, year := &kernel{}, over(1)
	var diagnosed, dead float64
	for j := range lastAge {
		state := x.RawVector().Data
		nowDead := 1 - floats.Sum(state[:count])
		k.diagnosed[j], k.dead[j] = state[count]-diagnosed, (dead+nowDead)/2
		diagnosed, dead = state[count], nowDead
		next.MulVec(year, x)
		x, next = next, x
	}
	return k
}

// The onset rate is linear between knots, and constant after the last.
const (
	knotSpacing = 10
	lastKnot    = 85
	// openBand is how many years of an open last age group are fitted.
	openBand = 10
	// smoothing weights the second differences of the knots. It decides only what
	// age groups wider than the knots' spacing leave open.
	smoothing = 0.02
)

// A calibration is the fit of the onset rate.
type calibration struct {
	// onset is per year, for each year of age.
	onset [lastAge]float64
	// bands are those that were fitted, and fitted is the model's incidence in each.
	bands  []band
	fitted []float64
}

// fittedBands returns the age groups that a fit is judged on, in whole years of age.
func (in inputs) fittedBands() (bands []band) {
	for _, b := range in.incidence {
		if math.IsInf(b.until, 1) {
			b.until = b.from + openBand
		}
		if b.from, b.until = math.Floor(b.from), min(math.Ceil(b.until), lastAge); b.until > max(b.from, firstOnset) {
			bands = append(bands, b)
		}
	}
	return bands
}

// consistentRates fits the onset rate by non-negative least squares to the
// incidence among all living women, diagnosed or not.
func (in inputs) consistentRates() (*rates, error) {
	d, err := in.diagnosticRates()
	if err != nil {
		return nil, err
	}
	c := &calibration{bands: in.fittedBands()}
	knots := 1 + int(min(lastKnot-firstOnset, c.bands[len(c.bands)-1].until-firstOnset)/knotSpacing)
	k := in.kernel(d)
	// Incidence is linear in the knots but for the women whom onset uses up, so
	// the fit is repeated with those of the fit before.
	for range 100 {
		design, target := c.design(k, knots)
		values, before := nonNegativeLeastSquares(design, target), c.onset
		for age := firstOnset; age < lastAge; age++ {
			i, share := knotBefore(age, knots)
			c.onset[age] = (1-share)*values[i] + share*values[min(i+1, knots-1)]
		}
		c.fitted = c.fitted[:0]
		for b := range c.bands {
			c.fitted = append(c.fitted, floats.Dot(design.RawRowView(b), values))
		}
		if floats.EqualApprox(c.onset[:], before[:], 1e-11) || floats.Max(values) > 1 {
			break
		}
	}
	r := in.newRates(consistent)
	var tooHigh []int
	for age, onset := range c.onset {
		if r.byAge[age].onset, r.byAge[age].diagnosis = onset, d; !(onset <= 1) {
			tooHigh = append(tooHigh, age)
		}
	}
	if tooHigh != nil {
		return nil, unreachable(tooHigh)
	}
	if r.warnings = append(r.warnings, bandWarnings("no smooth onset rate produces", c.bands, c.fitted)...); in.sharesByAge != nil {
		r.warnings = append(r.warnings, "the consistent calibration's diagnostic rates do not vary with age, so it fits the stage shares of all ages together")
	}
	return r, nil
}

// knotBefore returns the knot before the middle of a year of age, and how far on the next one it is.
func knotBefore(age, knots int) (int, float64) {
	whole, share := math.Modf(min((float64(age)+0.5-firstOnset)/knotSpacing, float64(knots-1)))
	return int(whole), share
}

// design returns each band's incidence for a unit of onset at each knot, with
// rows for the smoothing below, and what each row should come to.
func (c *calibration) design(k *kernel, knots int) (*mat.Dense, []float64) {
	// exposed is the healthy person-time in each year, other deaths aside.
	var exposed, alive [lastAge]float64
	healthy := 1.0
	for age, rate := range c.onset {
		if exposed[age] = healthy; rate > 0 {
			exposed[age] *= -math.Expm1(-rate) / rate
		}
		healthy *= math.Exp(-rate)
		alive[age] = 1
		for onset := firstOnset; onset <= age; onset++ {
			alive[age] -= exposed[onset] * c.onset[onset] * k.dead[age-onset]
		}
	}
	design := mat.NewDense(len(c.bands)+knots, knots, nil)
	target := make([]float64, len(c.bands)+knots)
	for b, band := range c.bands {
		row, years := design.RawRowView(b), floats.Sum(alive[int(band.from):int(band.until)])
		for onset := firstOnset; onset < int(band.until); onset++ {
			cases := exposed[onset] * floats.Sum(k.diagnosed[max(0, int(band.from)-onset):int(band.until)-onset])
			i, share := knotBefore(onset, knots)
			row[i] += (1 - share) * cases / years
			row[min(i+1, knots-1)] += share * cases / years
		}
		target[b] = band.rate
	}
	for i := 1; i+1 < knots; i++ {
		copy(design.RawRowView(len(c.bands) + i)[i-1:], []float64{smoothing, -2 * smoothing, smoothing})
	}
	if c.bands[0].from > firstOnset { // the youngest ages have no data, and hardly any cancer
		design.Set(len(c.bands), 0, 1)
	}
	return design, target
}

// nonNegativeLeastSquares minimises |Ax - b| over x >= 0, by the active-set
// method of Lawson and Hanson (1974).
func nonNegativeLeastSquares(a *mat.Dense, b []float64) []float64 {
	rows, n := a.Dims()
	x, free, target := make([]float64, n), make([]bool, n), mat.NewVecDense(rows, b)
	for range 3 * n {
		var residual, gradient mat.VecDense
		residual.MulVec(a, mat.NewVecDense(n, x))
		residual.SubVec(target, &residual)
		gradient.MulVec(a.T(), &residual)
		best, steepest := -1, 1e-15
		for j := range n {
			if !free[j] && gradient.AtVec(j) > steepest {
				best, steepest = j, gradient.AtVec(j)
			}
		}
		if best < 0 {
			break
		}
		free[best] = true
		for blocked := 0; blocked >= 0; {
			z, step := solveFree(a, target, free), 1.0
			blocked = -1
			for j := range n {
				if z[j] < 0 && x[j]/(x[j]-z[j]) < step {
					blocked, step = j, x[j]/(x[j]-z[j])
				}
			}
			for j := range n {
				x[j] = max(0, x[j]+step*(z[j]-x[j]))
			}
			if blocked >= 0 {
				x[blocked], free[blocked] = 0, false
			}
		}
	}
	return x
}

// solveFree solves the least-squares problem with the other unknowns held at 0.
func solveFree(a *mat.Dense, b *mat.VecDense, free []bool) []float64 {
	// A row for each held unknown keeps the matrix of full rank.
	rows, n := a.Dims()
	held, target := mat.NewDense(rows+n, n, nil), mat.NewVecDense(rows+n, nil)
	target.CopyVec(b)
	for j := range n {
		if held.Set(rows+j, j, 1); free[j] {
			held.Set(rows+j, j, 1e-9)
			for i := range rows {
				held.Set(i, j, a.At(i, j))
			}
		}
	}
	var z mat.VecDense
	_ = z.SolveVec(held, target) // the only error is a warning of poor condition
	return z.RawVector().Data
}
