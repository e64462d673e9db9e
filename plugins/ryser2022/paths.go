package ryser2022

import (
	"math"
	"slices"
)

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

// A plan lays paths out so that their chances cost no exponential each. Let an
// unscreened woman at age t be healthy with chance S(t), and have had an onset
// with chance F(t), which if progressive is still hidden with chance Ω(t). After
// negative screens at t_1..t_n, what is left at age t is
//
//	I = F(t) - β Σ (1-β)^(n-k) F(t_k)
//	P = Ω(t) - β Σ (1-β)^(n-k) Ω(t_k) exp(-λ (t-t_k))
//
// and the path's chance is S + ψI + (1-ψ)P if censored, β (ψI + (1-ψ)P) if
// screen-detected, or the density λ (1-ψ) P a year if clinical (Ryser et al. 2022,
// equations 5, 9 and 11). S, F and Ω are worked out once for each distinct age.
type plan struct {
	// stretchTo has, for each distinct age, the stretch from the age before.
	stretchTo []int32
	stretches []stretch
	// gaps has the distinct years from a screen to the next row.
	gaps    []float64
	screens []plannedScreen
	paths   []plannedPath
}

type stretch struct {
	piece int
	years float64
}

type plannedScreen struct{ age, gap int32 }

type plannedPath struct {
	screens, endAge int32
	ending          ending
}

func newPlan(paths []path, changepoints []float64) *plan {
	ageIndex := map[float64]int32{}
	ages := slices.Clone(changepoints)
	for _, path := range paths {
		for _, age := range path.ages {
			intern(ageIndex, &ages, age)
		}
	}
	slices.Sort(ages)
	ages = slices.Compact(ages)

	p := &plan{paths: make([]plannedPath, 0, len(paths))}
	stretchIndex, gapIndex, before := map[stretch]int32{}, map[float64]int32{}, 0.0
	for i, age := range ages {
		p.stretchTo = append(p.stretchTo, intern(stretchIndex, &p.stretches, stretch{pieceAfter(changepoints, before), age - before}))
		ageIndex[age], before = int32(i), age
	}
	for _, path := range paths {
		last := len(path.ages) - 1
		for k, age := range path.ages[:last] {
			p.screens = append(p.screens, plannedScreen{ageIndex[age], intern(gapIndex, &p.gaps, path.ages[k+1]-age)})
		}
		p.paths = append(p.paths, plannedPath{int32(last), ageIndex[path.ages[last]], path.ending})
	}
	return p
}

// intern returns a value's place in a list, to which it is added if it is new.
func intern[T comparable](index map[T]int32, list *[]T, value T) int32 {
	i, seen := index[value]
	if !seen {
		i = int32(len(*list))
		index[value], *list = i, append(*list, value)
	}
	return i
}

// An unscreened holds S, F and Ω at one age, or a derivative by each.
type unscreened struct{ healthy, struck, hidden float64 }

// A node keeps the values at an age next to the derivatives by them, since the
// paths visit the ages at random and need both.
type node struct {
	unscreened
	slope unscreened
}

// A gap has the chance that a progressive cancer lingers for its years.
type gap struct{ years, lingers float64 }

// A workspace evaluates a plan, for one goroutine.
type workspace struct {
	*plan
	passages []passage
	over     []gap
	at       []node
	chances  []float64
}

func (p *plan) newWorkspace() *workspace {
	return &workspace{plan: p, passages: make([]passage, len(p.stretches)), over: make([]gap, len(p.gaps)), at: make([]node, len(p.stretchTo))}
}

// tabulate works out all that depends on one age or one gap.
func (w *workspace) tabulate(m mixture) {
	for i, s := range w.stretches {
		w.passages[i] = pass(m.hazard(s.piece), m.progression(), s.years)
	}
	for i, years := range w.gaps {
		w.over[i] = gap{years, math.Exp(-m.progression() * years)}
	}
	u := unscreened{healthy: 1}
	for i, s := range w.stretchTo {
		p := &w.passages[s]
		u = unscreened{u.healthy * p.spared, u.struck + u.healthy*p.struck, u.hidden*p.lingers + u.healthy*p.hidden}
		w.at[i].unscreened, w.at[i].slope = u, unscreened{}
	}
}

// factors returns what multiplies S, I and P in the chance of each ending.
func (m mixture) factors() [endings]unscreened {
	psi, beta := m.indolent(), m.sensitivity()
	return [endings]unscreened{
		censored:       {1, psi, 1 - psi},
		screenDetected: {0, beta * psi, beta * (1 - psi)},
		clinical:       {0, 0, m.progression() * (1 - psi)},
	}
}

// evaluate returns the chance of each path. The next call overwrites them.
func (w *workspace) evaluate(m mixture) []float64 {
	w.tabulate(m)
	factors, beta, missed := m.factors(), m.sensitivity(), 1-m.sensitivity()
	screens, at, over, chances := w.screens, w.at, w.over, w.chances[:0]
	for _, path := range w.paths {
		var struck, hidden float64
		for _, s := range screens[:path.screens] {
			u := &at[s.age]
			struck, hidden = missed*struck+u.struck, (missed*hidden+u.hidden)*over[s.gap].lingers
		}
		screens = screens[path.screens:]
		end, f := &at[path.endAge], &factors[path.ending]
		chances = append(chances, f.healthy*end.healthy+f.struck*(end.struck-beta*struck)+f.hidden*(end.hidden-beta*hidden))
	}
	w.chances = chances
	return chances
}

// A run is a number of successive paths with the same ending and weight.
type run struct {
	paths  int
	weight float64
}

// A subtotal sums over paths their weighted I and P, and those parts of the
// derivatives of I and P by β and λ that do not pass through F and Ω.
type subtotal struct{ struck, hidden, struckByBeta, hiddenByBeta, hiddenByLambda float64 }

// differentiate writes the gradient of Σ weight × ln(chance), which it returns, or
// without logs that of Σ weight × chance. Derivatives flow back from the paths to
// the ages, so the cost does not grow with the number of changepoints.
func (w *workspace) differentiate(m mixture, runs []run, logs bool, gradient mixture) (total float64) {
	w.tabulate(m)
	psi, lambda, beta := m.indolent(), m.progression(), m.sensitivity()
	factors, paths, screens := m.factors(), w.paths, w.screens
	var sums [endings]subtotal
	for _, r := range runs {
		e := paths[0].ending
		var sum float64
		sum, screens = w.sweep(paths[:r.paths], screens, r.weight, logs, beta, &factors[e], &sums[e])
		total, paths = total+r.weight*sum, paths[r.paths:]
	}
	c, s, surfaced, n := &sums[censored], &sums[screenDetected], sums[clinical].hidden, len(gradient)
	gradient[n-3] = c.struck - c.hidden + beta*(s.struck-s.hidden) - lambda*surfaced
	gradient[n-2] = (1-psi)*surfaced + w.untabulate(gradient.onset())
	gradient[n-1] = psi*s.struck + (1-psi)*s.hidden
	for e, f := range factors {
		gradient[n-2] += f.hidden * sums[e].hiddenByLambda
		gradient[n-1] += f.struck*sums[e].struckByBeta + f.hidden*sums[e].hiddenByBeta
	}
	return total
}

// sweep does one run, and returns Σ ln(chance) with the screens that remain. Nearly
// all of a fit's time is spent here.
func (w *workspace) sweep(paths []plannedPath, screens []plannedScreen, weight float64, logs bool, beta float64, f *unscreened, sum *subtotal) (float64, []plannedScreen) {
	at, over, missed := w.at, w.over, 1-beta
	total, product := 0.0, 1.0
	for _, path := range paths {
		own := screens[:path.screens]
		screens = screens[path.screens:]
		// The two sums over screens, and their derivatives by 1-β and by -λ.
		var struck, hidden, struckByMissed, hiddenByMissed, hiddenYears float64
		for _, s := range own {
			u, g := &at[s.age], &over[s.gap]
			struckByMissed, struck = missed*struckByMissed+struck, missed*struck+u.struck
			hiddenByMissed, hidden = (missed*hiddenByMissed+hidden)*g.lingers, (missed*hidden+u.hidden)*g.lingers
			hiddenYears = missed*g.lingers*hiddenYears + g.years*hidden
		}
		end := &at[path.endAge]
		indolent, progressive, by := end.struck-beta*struck, end.hidden-beta*hidden, weight
		if logs {
			chance := f.healthy*end.healthy + f.struck*indolent + f.hidden*progressive
			if !(chance > 1e-200) {
				total = math.Inf(-1)
			}
			// One logarithm serves many paths.
			if by, product = weight/chance, product*chance; product < 1e-100 || product > 1e100 {
				total, product = total+math.Log(product), 1
			}
		}
		sum.struck += by * indolent
		sum.hidden += by * progressive
		sum.struckByBeta += by * (beta*struckByMissed - struck)
		sum.hiddenByBeta += by * (beta*hiddenByMissed - hidden)
		sum.hiddenByLambda += by * beta * hiddenYears

		struck, hidden = by*f.struck, by*f.hidden
		end.slope.healthy += by * f.healthy
		end.slope.struck += struck
		end.slope.hidden += hidden
		struck, hidden = beta*struck, beta*hidden
		for k := len(own) - 1; k >= 0; k-- {
			slope := &at[own[k].age].slope
			hidden *= over[own[k].gap].lingers
			slope.struck -= struck
			slope.hidden -= hidden
			struck, hidden = missed*struck, missed*hidden
		}
	}
	return total + math.Log(product), screens
}

// untabulate turns the derivatives by S, F and Ω at each age into those by the
// onset hazards, which it writes, and by the progression rate.
func (w *workspace) untabulate(byOnset []float64) (byLambda float64) {
	clear(byOnset)
	var d unscreened
	for i := len(w.at) - 1; i > 0; i-- {
		s, p, from := w.stretches[w.stretchTo[i]], &w.passages[w.stretchTo[i]], &w.at[i-1]
		if s.piece < 0 {
			break
		}
		own := &w.at[i].slope
		d = unscreened{d.healthy + own.healthy, d.struck + own.struck, d.hidden + own.hidden}
		byOnset[s.piece] += from.healthy * ((d.struck-d.healthy)*s.years*p.spared + d.hidden*p.byOnset)
		byLambda += d.hidden * (from.healthy*p.byProgression - from.hidden*s.years*p.lingers)
		d = unscreened{d.healthy*p.spared + d.struck*p.struck + d.hidden*p.hidden, d.struck, d.hidden * p.lingers}
	}
	return byLambda
}
