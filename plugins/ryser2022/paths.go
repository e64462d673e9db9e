package ryser2022

// An ending is the last event of a history.
type ending uint8

const (
	censored ending = iota
	screenDetected
	clinical
	endings
)

// A path is a screening history from birth: the ages of any negative screens,
// then that of its ending.
type path struct {
	ages   []float64
	ending ending
}

// A plan lays paths out on a grid, which gives S, F and Ω at each age. After
// negative screens at t_1..t_n, the chances of an undetected cancer at age t are
//
//	I = F(t) - β Σ (1-β)^(n-k) F(t_k)                      if it is indolent
//	P = Ω(t) - β Σ (1-β)^(n-k) Ω(t_k) exp(-λ (t-t_k))      if it is progressive
//
// A path's chance is S + ψI + (1-ψ)P if censored, β (ψI + (1-ψ)P) if screen-detected,
// or the density λ (1-ψ) P a year if clinical (Ryser et al. 2022, equations 5, 9, 11).
type plan struct {
	*grid
	batches []batch
	paths   int
}

// A batch is successive paths of the same length and ending. Their terms are summed
// a column at a time, in loops so small that the processor overlaps their turns.
type batch struct {
	first  int
	ending ending
	// columns has the paths' ends, then their screens from the last to the first.
	columns [][]visit
}

// batchSize keeps a batch's sums in the nearest cache.
const batchSize = 256

func newPlan(paths []path, changepoints []float64) *plan {
	p := &plan{grid: newGrid(paths, changepoints), paths: len(paths)}
	for first, end := 0, 0; first < len(paths); first = end {
		b, rows := batch{first: first, ending: paths[first].ending}, len(paths[first].ages)
		for end < min(len(paths), first+batchSize) && paths[end].ending == b.ending && len(paths[end].ages) == rows {
			end++
		}
		visits := make([]visit, 0, rows*(end-first))
		for k := rows - 1; k >= 0; k-- {
			for _, path := range paths[first:end] {
				visits = append(visits, p.visit(path.ages[k], path.ages[rows-1]))
			}
			b.columns, visits = append(b.columns, visits), visits[len(visits):]
		}
		p.batches = append(p.batches, b)
	}
	return p
}

// A workspace evaluates a plan, for one goroutine.
type workspace struct {
	*tabulation
	batches []batch
	chances []float64
	// byHealthy and by hold derivatives by the tabulation's healthy and at.
	byHealthy []float64
	by        []onsets
}

func (p *plan) newWorkspace() *workspace {
	ages := len(p.stretchTo)
	return &workspace{p.newTabulation(), p.batches, make([]float64, p.paths), make([]float64, ages), make([]onsets, ages)}
}

// factors returns what multiplies I and P in the chance of each ending.
func (m mixture) factors() [endings]onsets {
	psi, beta := m.indolent(), m.sensitivity()
	return [endings]onsets{censored: {psi, 1 - psi}, screenDetected: {beta * psi, beta * (1 - psi)}, clinical: {0, m.progression() * (1 - psi)}}
}

// nextShare turns what multiplies one column's terms into what multiplies the next's
// (1, -β, -β(1-β), ...), and likewise its derivative by β.
func nextShare(column int, share, slope, beta float64) (float64, float64) {
	if column == 0 {
		return -beta, -1
	}
	return share * (1 - beta), slope*(1-beta) - share
}

// evaluate returns the chance of each path. The next call overwrites them.
func (w *workspace) evaluate(m mixture) []float64 {
	w.fill(m)
	for i := range w.batches {
		w.chancesOf(&w.batches[i], m, w.chances[w.batches[i].first:])
	}
	return w.chances
}

// chancesOf returns those of one batch, in the room given. The tabulation must be m's.
func (w *workspace) chancesOf(b *batch, m mixture, room []float64) []float64 {
	chances, f, share := room[:len(b.columns[0])], m.factors()[b.ending], 1.0
	if b.ending == censored {
		healthy := w.healthy
		for i, v := range b.columns[0] {
			chances[i] = healthy[v.age]
		}
	} else {
		clear(chances)
	}
	for k, column := range b.columns {
		gather(chances, column, w.at, w.over, onsets{share * f.struck, share * f.hidden})
		share, _ = nextShare(k, share, 0, m.sensitivity())
	}
	return chances
}

// gather adds one column's terms to the chances. Inlined, its loop would be short of
// registers; so would scatter's.
//
//go:noinline
func gather(chances []float64, column []visit, at []onsets, over []lingering, f onsets) {
	chances = chances[:len(column)]
	for i, v := range column {
		o := &at[v.age]
		chances[i] += f.struck*o.struck + f.hidden*o.hidden*over[v.gap].chance
	}
}

// scatter adds one column's derivatives to those by age. It returns the weighted sums
// of its terms of I and of P, and that of the latter times their years.
//
//go:noinline
func scatter(weights []float64, column []visit, at, by []onsets, over []lingering, f onsets) (struck, hidden, years float64) {
	weights, by = weights[:len(column)], by[:len(at)]
	for i, v := range column {
		weight, o, d, g := weights[i], &at[v.age], &by[v.age], &over[v.gap]
		lingers := weight * g.chance
		struck, hidden, years = struck+weight*o.struck, hidden+lingers*o.hidden, years+weight*g.years*o.hidden
		d.struck += f.struck * weight
		d.hidden += f.hidden * lingers
	}
	return struck, hidden, years
}

// differentiate writes the gradient of Σ weight × chance, with the weights that weigh
// gives for each batch. The tabulation must be m's.
func (w *workspace) differentiate(m mixture, weigh func(*batch) []float64, gradient mixture) {
	clear(w.byHealthy)
	clear(w.by)
	psi, lambda, beta, factors := m.indolent(), m.progression(), m.sensitivity(), m.factors()
	var left [endings]onsets // the weighted sums of I and P
	var byLambda, byBeta float64
	for j := range w.batches {
		b := &w.batches[j]
		weights, f, share, slope := weigh(b), factors[b.ending], 1.0, 0.0
		for k, column := range b.columns {
			struck, hidden, years := scatter(weights, column, w.at, w.by, w.over, onsets{share * f.struck, share * f.hidden})
			left[b.ending].struck += share * struck
			left[b.ending].hidden += share * hidden
			byLambda -= share * f.hidden * years
			byBeta += slope * (f.struck*struck + f.hidden*hidden)
			share, slope = nextShare(k, share, slope, beta)
		}
		if b.ending == censored {
			byHealthy := w.byHealthy
			for i, v := range b.columns[0] {
				byHealthy[v.age] += weights[i]
			}
		}
	}
	c, s, surfaced, n := left[censored], left[screenDetected], left[clinical].hidden, len(gradient)
	clear(gradient)
	gradient[n-3] = c.struck - c.hidden + beta*(s.struck-s.hidden) - lambda*surfaced
	gradient[n-2] = byLambda + (1-psi)*surfaced
	gradient[n-1] = byBeta + psi*s.struck + (1-psi)*s.hidden
	w.unfill(w.byHealthy, w.by, gradient)
}
