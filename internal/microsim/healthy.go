package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// A woman who never has the disease matters only by her age at death, so she is
// merely counted in her slice of the random numbers, with her place in it. Within
// a slice that lies in one cell, age is so nearly linear in the number that these
// two sums give the sum of the ages: the curvature enters by its expectation, and
// what is left is noise of a few seconds a woman, with mean 0.

// A crowd is the women of one slice. place sums their places in it, in 2^-32ths.
type crowd struct{ women, place int64 }

// A slicing says how the women of a slice are counted.
type slicing struct {
	// single says that their deaths are worked out one by one, and ranked that at
	// least their ranks are, because a screening age divides them.
	single, ranked bool
	rank           int
	// middle is a woman's stamp on average, and slope its change across the slice.
	middle, slope stamp
}

// steepest bounds the change of the logarithm across a slice that is counted as a crowd.
const steepest = 1.0 / 64

func (e *Engine) newSlicings() {
	l := e.lifespan
	for i := range e.slicings {
		low, high := float64(i)/sliceCount, float64(i+1)/sliceCount
		cell, s := int(l.guide[i]), &e.slicings[i]
		if cell == len(l.hazard) {
			*s = slicing{rank: e.rank(math.Inf(1)), middle: stamp{cell: cell}}
		} else if l.alive[cell+1] > low || high-low > steepest*low {
			*s = slicing{single: true, ranked: true}
		} else {
			oldest, a := l.at(cell, -math.Log(low))
			youngest, b := l.at(cell, -math.Log(high))
			_, m := l.at(cell, -math.Log((low+high)/2))
			// Simpson's rule gives the mean.
			s.middle = stamp{cell, (a.plain + 4*m.plain + b.plain) / 6, (a.costs + 4*m.costs + b.costs) / 6, (a.effects + 4*m.effects + b.effects) / 6}
			s.slope = stamp{cell, b.plain - a.plain, b.costs - a.costs, b.effects - a.effects}
			s.rank, s.ranked = e.rank(youngest), e.rank(youngest) != e.rank(oldest)
		}
		if s.ranked {
			e.awkward[i] = 1
		}
	}
}

func sliceOf(bits uint64) (slice uint64, place int64) {
	return bits >> (64 - sliceBits), int64(uint32(bits >> (32 - sliceBits)))
}

// addHealthy adds the women of a batch as if none had the disease, but for those
// who are listed, in order.
func (b *Block) addHealthy(batch model.Batch, except []uint64) {
	stream, crowds, awkward := b.lifespan.stream, &b.crowds, &b.awkward
	for _, id := range except {
		slice, place := sliceOf(stream.Bits(id))
		crowds[slice].women--
		crowds[slice].place -= place
	}
	b.Women += int(batch.Count) - len(except)
	// The loop has no branch: every woman is written to the list, and the awkward are kept.
	var list [1024]uint64
	for first, end := batch.First, batch.First+batch.Count; first < end; first += uint64(len(list)) {
		n := 0
		for id, last := first, min(end, first+uint64(len(list))); id < last; id++ {
			slice, place := sliceOf(stream.Bits(id))
			crowds[slice].women++
			crowds[slice].place += place
			list[n&(len(list)-1)] = id
			n += int(awkward[slice])
		}
		for _, id := range list[:n] {
			for len(except) > 0 && except[0] < id {
				except = except[1:]
			}
			if len(except) == 0 || except[0] != id {
				b.addAwkward(id)
			}
		}
	}
}

func (b *Block) addAwkward(id uint64) {
	age, at := b.lifespan.draw(id, b.lifespan.cell(id))
	b.healthyUntil[b.rank(age)]++
	if slice, _ := sliceOf(b.lifespan.stream.Bits(id)); b.slicings[slice].single {
		b.singles.add(undiagnosedOtherDeath, at)
	}
}

// settleHealthy turns the crowds into events.
func (b *Block) settleHealthy() {
	deaths := b.singles.sums
	for i, c := range b.crowds {
		s, women := &b.slicings[i], float64(c.women)
		if !s.ranked {
			b.healthyUntil[s.rank] += int(c.women)
		}
		if !s.single {
			offset := (float64(c.place)+women/2)*0x1p-32 - women/2
			deaths[s.middle.cell].addScaled(1, sum{women, [3]float64{
				women*s.middle.plain + offset*s.slope.plain, women*s.middle.costs + offset*s.slope.costs, women*s.middle.effects + offset*s.slope.effects,
			}})
		}
	}
	for cell, s := range deaths {
		b.unscreened.sums[undiagnosedOtherDeath*b.unscreened.stride+cell].addScaled(1, s)
	}
}
