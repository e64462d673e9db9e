package ryser2022

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// A yield is what one screen or a whole programme finds, as probabilities for a woman who
// enters the programme.
type yield struct {
	detected float64
	// indolent and progressive are the two parts of detected that are overdiagnosed.
	indolent    float64
	progressive float64
}

func (y *yield) add(other yield) {
	y.detected += other.detected
	y.indolent += other.indolent
	y.progressive += other.progressive
}

// A programme is a schedule of screens that every living woman attends.
type programme struct {
	ages      []float64
	lifeTable model.LifeTable
	// endAge is the end of follow-up, or nil if women are followed for life.
	endAge *float64
	// alive has the probability of surviving other causes from the first screen to each.
	alive []float64
}

func newProgramme(ages []float64, lifeTable model.LifeTable, endAge *float64) *programme {
	p := &programme{ages: ages, lifeTable: lifeTable, endAge: endAge}
	for _, age := range ages {
		p.alive = append(p.alive, lifeTable.Surviving(ages[0], age))
	}
	return p
}

// yields returns the yield of each screen (equations 18 to 26):
//
//	detected    = A β (I + P) / z
//	indolent    = A β I / z
//	progressive = A β P Q / z
//
// I and P are the probabilities of an undetected cancer of each kind just before the
// screen. A is that of living from the first screen to it, z that of reaching the first
// screen without a clinical cancer, and Q is from neverSurfaces.
func (p *programme) yields(m mixture, changepoints []float64) []yield {
	woman := undiagnosed{healthy: 1}
	woman.advance(m, changepoints, 0, p.ages[0])
	entry := woman.total()
	q := p.neverSurfaces(m.progression())

	yields := make([]yield, len(p.ages))
	for k, age := range p.ages {
		if k > 0 {
			woman.advance(m, changepoints, p.ages[k-1], age)
		}
		scale := p.alive[k] * m.sensitivity() / entry
		yields[k] = yield{
			detected:    scale * (woman.indolent + woman.progressive),
			indolent:    scale * woman.indolent,
			progressive: scale * woman.progressive * q[k],
		}
		woman.indolent *= 1 - m.sensitivity()
		woman.progressive *= 1 - m.sensitivity()
	}
	return yields
}

// neverSurfaces returns Q at each screen: the probability that a woman with a progressive
// cancer dies of something else, or reaches the end of follow-up, before it surfaces.
//
// It works back from the end. Over d years with a constant yearly hazard of death ξ,
//
//	Q(start) = ξ/(ξ+λ) × (1 - e) + e × Q(end),   where e = exp(-(ξ+λ) d)
func (p *programme) neverSurfaces(lambda float64) []float64 {
	age, q := p.neverSurfacesAtEnd(lambda)
	byScreen := make([]float64, len(p.ages))
	for k := len(p.ages) - 1; k >= 0; k-- {
		for age > p.ages[k] {
			from := max(p.ages[k], math.Ceil(age)-1)
			years := age - from
			death := p.lifeTable.HazardAt(from)
			neither, meanNeither, _ := expIntegrals((death + lambda) * years)
			q = death*years*meanNeither + neither*q
			age = from
		}
		byScreen[k] = q
	}
	return byScreen
}

// neverSurfacesAtEnd returns an age, not before the last screen, at which Q is known.
func (p *programme) neverSurfacesAtEnd(lambda float64) (age, q float64) {
	if p.endAge != nil {
		return *p.endAge, 1
	}

	// From the life table's last age on, two constant hazards compete.
	lastInTable := p.lifeTable.FirstAge + len(p.lifeTable.Hazard) - 1
	age = max(p.ages[len(p.ages)-1], float64(lastInTable))
	death := p.lifeTable.HazardAt(age)
	return age, death / (death + lambda)
}

func (y yield) overdiagnosedPercent() float64 { return 100 * (y.indolent + y.progressive) / y.detected }
func (y yield) indolentPercent() float64      { return 100 * y.indolent / y.detected }
func (y yield) progressivePercent() float64   { return 100 * y.progressive / y.detected }
func (y yield) detectedPer1000() float64      { return 1000 * y.detected }
func (y yield) overdiagnosedPer1000() float64 { return 1000 * (y.indolent + y.progressive) }
