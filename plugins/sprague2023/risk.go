package sprague2023

import (
	"slices"

	"github.com/sojourn/sojourn/plugins/internal/glm"
)

// horizon is the years over which risk is summed.
const horizon = 6

// formulas names the ways to allow for competing events, in the order of a [cumulative].
var formulas = []string{"printed", "standard", "exclusive"}

type formulaParams struct {
	Formula string `json:"formula" choices:"printed,standard,exclusive" default:"printed" doc:"How six-year risk allows for competing events: as the paper prints it, which ignores those of earlier rounds; the standard way; or as outcomes that exclude DCIS."`
}

func (p formulaParams) formula() int { return slices.Index(formulas, p.Formula) }

// A cumulative is a probability of screen-detected DCIS, by each formula.
type cumulative [3]float64

// A tally sums risk over rounds. With p and c the probabilities of DCIS and of
// a competing event in round i, and products over the rounds j before it:
//
//	printed   = sum (1-c_i) p_i prod (1-p_j)           (Sprague et al. 2023, eMethods)
//	standard  = sum (1-c_i) p_i prod (1-p_j) (1-c_j)
//	exclusive = sum         p_i prod (1-p_j-c_j)
type tally struct {
	risk cumulative
	// gone is 1 less the product.
	gone cumulative
}

func (t *tally) add(p, c float64) {
	events := cumulative{(1 - c) * p, (1 - c) * p, p}
	leaving := cumulative{p, p + c - p*c, min(1, p+c)}
	for k := range t.risk {
		t.risk[k] += (1 - t.gone[k]) * events[k]
		t.gone[k] += (1 - t.gone[k]) * leaving[k]
	}
}

// A predictor works out the risks of a population's women, one at a time.
type predictor struct {
	*riskModel
	women *population
	// woman is one row of the model's variables, in its codes. Year stays 0.
	woman frame
	// from has the place in women of each variable, or -1, and recode the model's code for each of its levels.
	from   []int
	recode [][]uint8
	// The places in woman of the variables that change between rounds, or -1.
	ageAt, squareAt, intervalAt int

	dcisRow, competingRow *reader
	row                   glm.Row
	cases, rivals         []float64
	tallies               []tally
}

// predictor needs women whose levels have been checked against the model's.
func (m *riskModel) predictor(women *population) *predictor {
	size := m.dcis.size()
	p := &predictor{riskModel: m, women: women, woman: slices.Clone(m.variables),
		cases: make([]float64, size), rivals: make([]float64, size), tallies: make([]tally, size)}
	p.ageAt, p.squareAt, p.intervalAt = p.woman.index(age), p.woman.index(squareOf(age)), p.woman.index(interval)
	for j := range p.woman {
		v, from := &p.woman[j], -1
		v.Codes, v.Numbers = make([]uint8, 1), make([]float64, 1)
		var recode []uint8
		if slices.Contains(m.covariates(), v.Name) {
			known := v.Levels
			if from = women.index(v.Name); known == nil {
				known = noYes
			}
			for _, level := range women.frame[from].Levels {
				recode = append(recode, uint8(levelCode(known, level)))
			}
		}
		p.from, p.recode = append(p.from, from), append(p.recode, recode)
	}
	if p.dcisRow = m.dcis.reader(p.woman); m.competing != nil {
		p.competingRow = m.competing.reader(p.woman)
	}
	return p
}

// has reports whether the model knows an interval of 1, 2 or 3 years.
func (m *riskModel) has(years int) bool {
	v := m.variables.get(interval)
	return v == nil || slices.Contains(v.Levels, intervals[years-1])
}

// take makes one of the population the woman whose risk is worked out.
func (p *predictor) take(row int) {
	for j, from := range p.from {
		switch {
		case from < 0:
		case p.recode[j] == nil:
			p.woman[j].Numbers[0] = p.women.frame[from].Numbers[row]
		default:
			code := p.recode[j][p.women.frame[from].Codes[row]]
			p.woman[j].Codes[0], p.woman[j].Numbers[0] = code, float64(code)
		}
	}
}

// screen leaves in cases and rivals her probabilities at one screen.
func (p *predictor) screen(age float64, years int) {
	centred := age - centralAge
	if p.ageAt >= 0 {
		p.woman[p.ageAt].Numbers[0] = centred
	}
	if p.squareAt >= 0 {
		p.woman[p.squareAt].Numbers[0] = centred * centred
	}
	if p.intervalAt >= 0 {
		v := &p.woman[p.intervalAt]
		v.Codes[0] = uint8(slices.Index(v.Levels, intervals[years-1]))
	}
	p.dcisRow.read(0, &p.row)
	if p.dcis.risks(&p.row, p.cases); p.competing != nil {
		p.competingRow.read(0, &p.row)
		p.competing.risks(&p.row, p.rivals)
	}
}

// sixYears returns her risk from an age, screened every so many years: the mean
// of the imputations' risks. Only her age changes from round to round.
func (p *predictor) sixYears(age float64, years int) (mean cumulative) {
	clear(p.tallies)
	for since := 0; since < horizon; since += years {
		p.screen(age+float64(since), years)
		for i := range p.tallies {
			p.tallies[i].add(p.cases[i], p.rivals[i])
		}
	}
	for i := range p.tallies {
		for k, risk := range p.tallies[i].risk {
			mean[k] += risk / float64(len(p.tallies))
		}
	}
	return mean
}

// riskJobs is the number of parts in which a population's risks are worked out.
const riskJobs = 32

// risks returns every woman's risk under each interval, or nil for one that the model lacks.
func (m *riskModel) risks(c *crew, women *population) (all [3][]cumulative, err error) {
	rows := women.rows()
	for k := range all {
		if m.has(k + 1) {
			all[k] = make([]cumulative, rows)
		}
	}
	return all, c.each(riskJobs, func(job int) error {
		p := m.predictor(women)
		for row := rows * job / riskJobs; row < rows*(job+1)/riskJobs; row++ {
			p.take(row)
			for k := range all {
				if all[k] != nil {
					all[k][row] = p.sixYears(women.age(row), k+1)
				}
			}
		}
		return nil
	})
}
