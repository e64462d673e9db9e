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

// A crowd is the women of one slice: their number, and below it the sum of their
// places in the slice. Both fit for a block of up to 2^35 women.
type crowd uint64

const (
	placeBits       = 16
	oneWoman  crowd = 1 << 40
)

// sliceOf returns the slice of a woman's random bits, and her as a crowd.
func sliceOf(bits uint64) (uint64, crowd) {
	return bits >> (64 - sliceBits), oneWoman + crowd(uint16(bits>>(64-sliceBits-placeBits)))
}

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
	at := func(cell int, u float64) (float64, stamp) {
		age, years := l.at(cell, -math.Log(u))
		return age, stampIn(e.task.Timeline, cell, years)
	}
	for i := range e.slicings {
		low, high := float64(i)/sliceCount, float64(i+1)/sliceCount
		cell, s := int(l.guide[i]), &e.slicings[i]
		if cell == len(e.task.Timeline.Cells) {
			*s = slicing{rank: e.rank(math.Inf(1)), middle: stamp{cell: cell}}
		} else if l.alive[cell+1] > low || high-low > steepest*low {
			*s = slicing{single: true, ranked: true}
		} else {
			oldest, a := at(cell, low)
			youngest, b := at(cell, high)
			_, m := at(cell, (low+high)/2)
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

// addHealthy adds the women of a batch as if none had the disease, but for those
// who are listed, in order. They have already been taken out of their crowds.
func (b *Block) addHealthy(batch model.Batch, except []uint64) {
	b.Women += int(batch.Count) - len(except)
	var list [listed]uint64
	for first, end := batch.First, batch.First+batch.Count; first < end; first += listed {
		for _, id := range list[:b.count(first, min(end, first+listed), &list)] {
			for len(except) > 0 && except[0] < id {
				except = except[1:]
			}
			if len(except) == 0 || except[0] != id {
				b.addAwkward(id)
			}
		}
	}
}

const listed = 1024

// count adds some women to their crowds, and lists the awkward ones. The loop has
// no branch: every woman is written to the list, and the awkward are kept.
func (b *Block) count(first, end uint64, list *[listed]uint64) (n uint) {
	stream, crowds, awkward := b.lifespan.stream, &b.crowds, &b.awkward
	for id := first; id < end; id++ {
		slice, her := sliceOf(stream.Bits(id))
		crowds[slice] += her
		list[n%listed] = id
		n += uint(awkward[slice])
	}
	return n
}

func (b *Block) addAwkward(id uint64) {
	age, cell, years := b.lifespan.draw(id)
	b.healthyUntil[b.rank(age)]++
	if slice, _ := sliceOf(b.lifespan.stream.Bits(id)); b.slicings[slice].single {
		b.singles.add(undiagnosedOtherDeath, stampIn(b.task.Timeline, cell, years))
	}
}

// settleHealthy turns the crowds into events.
func (b *Block) settleHealthy() {
	deaths := b.singles.sums
	for i, c := range b.crowds {
		s, women := &b.slicings[i], float64(c/oneWoman)
		if !s.ranked {
			b.healthyUntil[s.rank] += int(c / oneWoman)
		}
		if !s.single {
			offset := (float64(c%oneWoman)+women/2)/(1<<placeBits) - women/2
			deaths[s.middle.cell].addScaled(1, sum{women, [3]float64{
				women*s.middle.plain + offset*s.slope.plain, women*s.middle.costs + offset*s.slope.costs, women*s.middle.effects + offset*s.slope.effects,
			}})
		}
	}
	for cell, s := range deaths {
		b.unscreened.sums[undiagnosedOtherDeath*b.unscreened.stride+cell].addScaled(1, s)
	}
}
