package cohort

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// An outlook is what lies ahead, without screening, of a woman in each state at some
// age. It gives the overdiagnosis and the lead time of the cancers found there. It is
// worked out from the end age back, by Kolmogorov's backward equations.
type outlook struct {
	// surfaces is the chance that the cancer is diagnosed or kills while she is
	// alive and followed.
	surfaces vector
	// leadTime is the expected years until then, counted as 0 if it does not.
	leadTime vector
	// neverSurfaces is the chance that it would not surface however long she lived.
	neverSurfaces vector
}

func (e *Engine) outlookAtEnd() outlook {
	never := e.zeros()
	floats.AddConst(1, never)
	for _, transition := range slices.Backward(e.chain.between(e.task.Timeline.End, model.Horizon)) {
		never = transition.backward(never)
	}
	return outlook{surfaces: e.zeros(), leadTime: e.zeros(), neverSurfaces: never}
}

// outlooks returns the outlook at each cut.
func (e *Engine) outlooks(cuts []float64) []outlook {
	skipped := len(e.recentCuts) - len(cuts)
	if skipped >= 0 && slices.Equal(e.recentCuts[skipped:], cuts) {
		return e.recentOutlooks[skipped:]
	}

	outlooks := make([]outlook, len(cuts))
	if e.finalOutlook == nil {
		e.finalOutlook = new(e.outlookAtEnd())
	}
	o := *e.finalOutlook
	for i := len(cuts) - 1; i >= 0; i-- {
		steps := e.stepsAfter(cuts, i)
		if steps == nil && i+1 < len(cuts) { // nobody lives so long
			o.neverSurfaces = e.chain.at(cuts[i]).over(cuts[i+1] - cuts[i]).backward(o.neverSurfaces)
		}
		for j := len(steps) - 1; j >= 0; j-- {
			o = steps[j].outlookBefore(o)
		}
		outlooks[i] = o
	}
	e.recentOutlooks = outlooks
	e.recentCuts = cuts
	return outlooks
}

// outlookBefore returns the outlook at the start of a step from the one at its end.
// With P the step's transition matrix, S(t) the chance of escaping other causes of
// death for t years, f(t) the density of surfacing and h the step's length:
//
//	surfaces = S(h) × P × surfaces' + ∫ S(t) f(t) dt
//	leadTime = S(h) × P × (leadTime' + h × surfaces') + ∫ t S(t) f(t) dt
func (s *step) outlookBefore(end outlook) outlook {
	n := len(end.leadTime)
	memory := make(vector, 3*n)
	o := outlook{surfaces: memory[:n], leadTime: memory[n : 2*n], neverSurfaces: memory[2*n:]}
	for i := range n {
		var surfaces, leadTime float64
		for j, p := range s.whole[i*n:][:n] {
			surfaces += p * end.surfaces[j]
			leadTime += p * end.leadTime[j]
			o.neverSurfaces[i] += p * end.neverSurfaces[j]
		}
		o.surfaces[i] = s.survival * surfaces
		o.leadTime[i] = s.survival * (leadTime + s.years*surfaces)

		for j := range s.nodes {
			node := &s.nodes[j]
			within := node.years * node.survival * s.surfacing[j][i]
			o.surfaces[i] += within
			o.leadTime[i] += within * node.sinceStart
		}
	}
	return o
}
