package staged

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// The flows of women through the states are followed on a grid of ages. Those who leave a state
// between two nodes are shared between them so as to keep their mean age. The error in a smooth
// flow is then of the second order, and about 0.1% for breast cancer.
const (
	nodesPerYear = 2
	nodeSpacing  = 1.0 / nodesPerYear
)

// A flow has, at each node, the women of each of several patterns of onset who arrive somewhere.
type flow [][]float64

func newFlow(nodes, patterns int) flow {
	return slices.Collect(slices.Chunk(make([]float64, nodes*patterns), patterns))
}

// by returns those who have arrived by each of some rising ages. A node stands for the ages nearest to it.
func (f flow) by(ages []float64) [][]float64 {
	sums := newFlow(len(ages), len(f[0]))
	total := make([]float64, len(f[0]))
	node := 0
	for i, age := range ages {
		whole, part := math.Modf(age*nodesPerYear + 0.5)
		for ; node < int(whole); node++ {
			floats.Add(total, f[node])
		}
		floats.AddScaledTo(sums[i], total, part, f[node])
	}
	return sums
}

// A traffic is all the flows of one disease.
type traffic struct {
	*History
	// arriving is by state.
	arriving        []flow
	diagnosed, dead flow
	delays          []delays
}

// shareBy returns the shares of the women born who are diagnosed by each of some ages, and who are
// diagnosed or dead of the disease. Onsets is by year of age and pattern, and so are the results by age.
func (h *History) shareBy(ages []float64, onsets [][]float64) (diagnosed, ended [][]float64) {
	nodes := len(onsets)*nodesPerYear + 2
	patterns := len(onsets[0])
	t := &traffic{History: h, diagnosed: newFlow(nodes, patterns), dead: newFlow(nodes, patterns), delays: make([]delays, len(h.states))}
	for range h.states {
		t.arriving = append(t.arriving, newFlow(nodes, patterns))
	}
	for node := range nodes - 1 {
		women := onsets[min(node/nodesPerYear, len(onsets)-1)]
		shares := h.healthy.pieceAt((float64(node) + 0.5) * nodeSpacing)
		t.send(&h.healthy, shares, node, nodeSpacing/2, women)
		t.send(&h.healthy, shares, node+1, nodeSpacing/2, women)
	}
	for node := range nodes - 1 {
		t.settle(node)
	}

	diagnosed = t.diagnosed.by(ages)
	ended = t.dead.by(ages)
	for i := range ended {
		floats.Add(ended[i], diagnosed[i])
	}
	return diagnosed, ended
}

// send takes a share of some women out of a state at a node, by the ways out of one of its pieces.
func (t *traffic) send(from *state, p *piece, node int, share float64, women []float64) {
	for i, e := range from.exits {
		switch {
		case p.rates[i] == 0:
		case e.state >= 0:
			floats.AddScaled(t.arriving[e.state][node], share*p.rates[i]/p.hazard, women)
		case e.ending == model.EndsInDiagnosis:
			floats.AddScaled(t.diagnosed[node], share*p.rates[i]/p.hazard, women)
		case e.ending == model.EndsInDeath:
			floats.AddScaled(t.dead[node], share*p.rates[i]/p.hazard, women)
		}
	}
}

// settle moves on all who arrive in any state at a node. Some of them arrive in another at the same node.
func (t *traffic) settle(node int) {
	const (
		mostPasses = 1000
		negligible = 1e-14
	)
	women := make([]float64, len(t.dead[0]))
	moved := true
	for pass := 0; moved; pass++ {
		moved = false
		for i := range t.states {
			if floats.Sum(t.arriving[i][node]) < negligible {
				continue
			}
			moved = true
			copy(women, t.arriving[i][node])
			clear(t.arriving[i][node])
			switch {
			case pass == mostPasses: // they go round a very fast cycle
				floats.Add(t.arriving[i][node+1], women)
			case t.states[i].dwellQuantile != nil:
				t.dwell(i, node, women)
			default:
				t.wait(i, node, women)
			}
		}
	}
}

// wait takes women through one step of a state that has rates. With x the hazard times the step,
// exp(-x) of them stay, and the share that leaves at the later node is (1 - exp(-x))/x - exp(-x).
func (t *traffic) wait(index, node int, women []float64) {
	s := &t.states[index]
	p := s.pieceAt((float64(node) + 0.5) * nodeSpacing)
	x := p.hazard * nodeSpacing
	if x > 0 {
		leave := -math.Expm1(-x)
		later := leave/x - (1 - leave)
		t.send(s, p, node, leave-later, women)
		t.send(s, p, node+1, later, women)
	}
	floats.AddScaled(t.arriving[index][node+1], math.Exp(-x), women)
}

// dwell does the same for a state with a dwell time. Half of the women entered just before the node.
func (t *traffic) dwell(index, node int, women []float64) {
	s := &t.states[index]
	for _, side := range []float64{-0.25, 0.25} {
		age := max(0, (float64(node)+side)*nodeSpacing)
		shares := t.delays[index].at(s.dwellQuantile, age, len(t.dead))
		p := s.pieceAt(age)
		for delay, share := range shares[:len(shares)-node] {
			if share > 0 {
				t.send(s, p, node+delay, share/2, women)
			}
		}
	}
}

// delays remembers the latest distribution of a dwell time, which a few quantiles identify.
type delays struct {
	quartiles [3]float64
	shares    []float64
}

// at returns the share who leave after each number of steps, of those who enter at an age.
func (d *delays) at(quantile func(p, age float64) float64, age float64, nodes int) []float64 {
	const quantiles = 1000
	quartiles := [3]float64{quantile(0.25, age), quantile(0.5, age), quantile(0.75, age)}
	if d.shares != nil && quartiles == d.quartiles {
		return d.shares
	}
	d.quartiles = quartiles
	d.shares = make([]float64, nodes)
	for i := range quantiles {
		whole, part := math.Modf(quantile((float64(i)+0.5)/quantiles, age) * nodesPerYear)
		if whole < float64(nodes-1) {
			d.shares[int(whole)] += (1 - part) / quantiles
			d.shares[int(whole)+1] += part / quantiles
		}
	}
	return d.shares
}
