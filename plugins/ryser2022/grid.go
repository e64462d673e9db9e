package ryser2022

import (
	"math"
	"slices"
)

// A grid lists the distinct ages and gaps of time in some histories, so that the
// exponentials are worked out once for each and not for every woman.
type grid struct {
	ageIndex, gapIndex map[float64]int32
	// stretchTo has, for each age in rising order, the stretch from the age before.
	stretchTo []int32
	stretches []stretch
	gaps      []float64
}

// A stretch is some years of one onset hazard.
type stretch struct {
	piece int
	years float64
}

func newGrid(paths []path, changepoints []float64) *grid {
	g := &grid{ageIndex: map[float64]int32{}, gapIndex: map[float64]int32{}}
	ages := slices.Clone(changepoints)
	for _, path := range paths {
		for _, age := range path.ages {
			intern(g.ageIndex, &ages, age)
		}
	}
	slices.Sort(ages)
	stretchIndex, before := map[stretch]int32{}, 0.0
	for i, age := range slices.Compact(ages) {
		g.stretchTo = append(g.stretchTo, intern(stretchIndex, &g.stretches, stretch{pieceAfter(changepoints, before), age - before}))
		g.ageIndex[age], before = int32(i), age
	}
	return g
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

// A visit is an age and the gap from it to a later one, by their places in a grid.
type visit struct{ age, gap int32 }

func (g *grid) visit(age, later float64) visit {
	// Rounding, by at most 1e-12 years, joins the gaps that subtraction would part.
	const resolution = 1 << 39
	return visit{g.ageIndex[age], intern(g.gapIndex, &g.gaps, math.Round((later-age)*resolution)/resolution)}
}

// An onsets holds, for an unscreened woman at some age, the chance F of an onset so
// far, and the chance Ω of one that is still hidden if it is progressive.
type onsets struct{ struck, hidden float64 }

// A lingering holds the chance that a progressive cancer stays hidden through a gap,
// and that times the gap's years.
type lingering struct{ chance, years float64 }

// A tabulation holds a mixture's values on a grid.
type tabulation struct {
	*grid
	passages []passage
	// healthy, the chance S of no onset, and at are by age; over is by gap.
	healthy []float64
	at      []onsets
	over    []lingering
}

func (g *grid) newTabulation() *tabulation {
	ages := len(g.stretchTo)
	return &tabulation{g, make([]passage, len(g.stretches)), make([]float64, ages), make([]onsets, ages), make([]lingering, len(g.gaps))}
}

func (t *tabulation) fill(m mixture) {
	for i, s := range t.stretches {
		t.passages[i] = pass(m.hazard(s.piece), m.progression(), s.years)
	}
	for i, years := range t.gaps {
		chance := math.Exp(-m.progression() * years)
		t.over[i] = lingering{chance, chance * years}
	}
	healthy, o := 1.0, onsets{}
	for i, s := range t.stretchTo {
		p := &t.passages[s]
		healthy, o = healthy*p.spared, onsets{o.struck + healthy*p.struck, o.hidden*p.lingers + healthy*p.hidden}
		t.healthy[i], t.at[i] = healthy, o
	}
}

// unfill runs fill backwards: from the derivatives by S, F and Ω at each age, it adds
// those by the onset hazards and the progression rate to a gradient. Its cost does not
// grow with the number of changepoints.
func (t *tabulation) unfill(byHealthy []float64, by []onsets, gradient mixture) {
	var healthy, struck, hidden, byLambda float64
	for i := len(t.at) - 1; i > 0; i-- {
		s, p := t.stretches[t.stretchTo[i]], &t.passages[t.stretchTo[i]]
		if s.piece < 0 {
			break
		}
		healthy, struck, hidden = healthy+byHealthy[i], struck+by[i].struck, hidden+by[i].hidden
		gradient[s.piece] += t.healthy[i-1] * ((struck-healthy)*s.years*p.spared + hidden*p.byOnset)
		byLambda += hidden * (t.healthy[i-1]*p.byProgression - t.at[i-1].hidden*s.years*p.lingers)
		healthy, hidden = healthy*p.spared+struck*p.struck+hidden*p.hidden, hidden*p.lingers
	}
	gradient[len(gradient)-2] += byLambda
}
