package sprague2023

import (
	"slices"

	"github.com/sojourn/sojourn/plugins/internal/glm"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// horizon is the years over which risk is summed.
const horizon = 6

// A formula is a way to allow for competing events in a cumulative risk. With p and
// c the probabilities of DCIS and of a competing event in round i, and products
// over the rounds j before it:
//
//	printed   = sum (1-c_i) p_i prod (1-p_j)           (Sprague et al. 2023, eMethods)
//	standard  = sum (1-c_i) p_i prod (1-p_j) (1-c_j)
//	exclusive = sum         p_i prod (1-p_j-c_j)
type formula int

const (
	printed formula = iota
	standard
	exclusive
	formulaCount
)

var formulaNames = []string{printed: "printed", standard: "standard", exclusive: "exclusive"}

type formulaParams struct {
	Formula string `json:"formula" choices:"printed,standard,exclusive" default:"printed" doc:"How six-year risk allows for competing events: as the paper prints it, which ignores those of earlier rounds; the standard way; or as outcomes that exclude DCIS."`
}

func (p formulaParams) formula() formula { return formula(slices.Index(formulaNames, p.Formula)) }

// byFormula is one probability as each formula has it.
type byFormula [formulaCount]float64

// A cumulativeRisk sums the risk of screen-detected DCIS over rounds.
type cumulativeRisk struct {
	risk byFormula
	// removed is the chance of being no longer at risk: 1 less the formula's product.
	removed byFormula
}

// addRound takes the probabilities p of DCIS and c of a competing event.
func (r *cumulativeRisk) addRound(p, c float64) {
	detected := byFormula{printed: (1 - c) * p, standard: (1 - c) * p, exclusive: p}
	leaving := byFormula{printed: p, standard: p + c - p*c, exclusive: min(1, p+c)}
	for f := range formulaCount {
		atRisk := 1 - r.removed[f]
		r.risk[f] += atRisk * detected[f]
		r.removed[f] += atRisk * leaving[f]
	}
}

// A calculator works out the risks of a population's women, one at a time.
// Its encoders read one row of the model's variables, in which year stays 0.
// It is not safe for concurrent use.
type calculator struct {
	*riskModel
	// links copy a woman's covariates from the population to that row.
	links []covariateLink
	// These variables of the row change between rounds. Each is nil if the model lacks it.
	age, ageSquared, interval *impute.Variable

	dcisEncoder, competingEncoder *encoder
	row                           glm.Row
	// Each imputation's probabilities at the latest screen, and their sums over rounds.
	dcisRisks, competingRisks []float64
	sums                      []cumulativeRisk
}

// A covariateLink copies a variable from a population to the calculator's row.
type covariateLink struct {
	from, to *impute.Variable
	// recode has the model's code for each of the population's levels. It is nil for numbers.
	recode []uint8
}

// newCalculator needs women whose levels have been checked against the model's.
func (m *riskModel) newCalculator(women *population) *calculator {
	woman := slices.Clone(m.variables)
	for j := range woman {
		woman[j].Codes = make([]uint8, 1)
		woman[j].Numbers = make([]float64, 1)
	}

	imputations := m.dcis.imputations()
	c := &calculator{
		riskModel:      m,
		age:            woman.get(age),
		ageSquared:     woman.get(squareOf(age)),
		interval:       woman.get(interval),
		dcisEncoder:    m.dcis.newEncoder(woman),
		dcisRisks:      make([]float64, imputations),
		competingRisks: make([]float64, imputations),
		sums:           make([]cumulativeRisk, imputations),
	}
	if m.competing != nil {
		c.competingEncoder = m.competing.newEncoder(woman)
	}
	for _, name := range m.covariates() {
		c.links = append(c.links, newCovariateLink(women.get(name), woman.get(name)))
	}
	return c
}

func newCovariateLink(from, to *impute.Variable) covariateLink {
	levels := to.Levels
	if levels == nil {
		levels = binaryLevels // the population may have as categories what the model has as 0 or 1
	}
	link := covariateLink{from: from, to: to}
	for _, level := range from.Levels {
		link.recode = append(link.recode, uint8(levelCode(levels, level)))
	}
	return link
}

// setWoman makes a row of the population the woman whose risk is worked out.
func (c *calculator) setWoman(row int) {
	for _, link := range c.links {
		if link.recode == nil {
			link.to.Numbers[0] = link.from.Numbers[row]
			continue
		}
		code := link.recode[link.from.Codes[row]]
		link.to.Codes[0] = code
		link.to.Numbers[0] = float64(code)
	}
}

// screen leaves in dcisRisks and competingRisks her probabilities at one screen,
// at an age and so many years after the previous one.
func (c *calculator) screen(age float64, years int) {
	centred := age - centralAge
	if c.age != nil {
		c.age.Numbers[0] = centred
	}
	if c.ageSquared != nil {
		c.ageSquared.Numbers[0] = centred * centred
	}
	if c.interval != nil {
		c.interval.Codes[0] = uint8(slices.Index(c.interval.Levels, intervals[years-1]))
	}

	c.dcisEncoder.encode(0, &c.row)
	c.dcis.predict(&c.row, c.dcisRisks)
	if c.competing != nil {
		c.competingEncoder.encode(0, &c.row)
		c.competing.predict(&c.row, c.competingRisks)
	}
}

// sixYearRisk returns her risk from an age, screened every so many years: the mean
// of the imputations' risks. Only her age changes from round to round.
func (c *calculator) sixYearRisk(age float64, years int) byFormula {
	clear(c.sums)
	for elapsed := 0; elapsed < horizon; elapsed += years {
		c.screen(age+float64(elapsed), years)
		for i := range c.sums {
			c.sums[i].addRound(c.dcisRisks[i], c.competingRisks[i])
		}
	}

	var mean byFormula
	for i := range c.sums {
		for f, risk := range c.sums[i].risk {
			mean[f] += risk / float64(len(c.sums))
		}
	}
	return mean
}

// intervalRisks is the six-year risk of each woman of a population, under one interval.
type intervalRisks struct {
	years int
	risks []byFormula
}

func (r intervalRisks) name() string { return intervals[r.years-1] }

// riskJobs is the number of parts in which a population's risks are worked out.
const riskJobs = 32

// sixYearRisks returns every woman's risk under each interval that the model covers.
func (m *riskModel) sixYearRisks(jobs *jobRunner, women *population) ([]intervalRisks, error) {
	rows := women.rows()
	var all []intervalRisks
	for years := 1; years <= len(intervals); years++ {
		if m.coversInterval(years) {
			all = append(all, intervalRisks{years: years, risks: make([]byFormula, rows)})
		}
	}

	err := jobs.each(riskJobs, func(job int) error {
		c := m.newCalculator(women)
		for row := rows * job / riskJobs; row < rows*(job+1)/riskJobs; row++ {
			c.setWoman(row)
			for _, under := range all {
				under.risks[row] = c.sixYearRisk(women.age(row), under.years)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}
