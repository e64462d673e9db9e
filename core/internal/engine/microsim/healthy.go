package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// A woman who never has the disease matters only by her age at death. So she is
// merely counted in the bin of her random number, with her position in it.
//
// Within a bin that lies in one cell, age is nearly linear in the number. The
// count and the sum of positions therefore give the sum of the ages. The curvature
// enters by its expectation, which leaves noise of a few seconds a woman, with mean 0.

// binTotals packs two sums over the women of one bin into one word: their number
// in the high bits, and the sum of their positions below. Both fit for a block of
// up to 2^35 women.
type binTotals uint64

const (
	positionBits           = 16
	oneWoman     binTotals = 1 << 40
)

// binOf returns the bin of a woman's random bits, and what she adds to its totals.
func binOf(bits uint64) (uint64, binTotals) {
	position := uint16(bits >> (64 - binBits - positionBits))
	return bits >> (64 - binBits), oneWoman + binTotals(position)
}

// bins says how the women of each bin are counted.
type bins struct {
	rules [binCount]binRule
	// needsExactAge is 1 for a bin whose women's ages at death are worked out one
	// by one, because their ranks differ or the bin is curved. It is a number so
	// that it can be added without a branch.
	needsExactAge [binCount]uint8
}

type binRule struct {
	// curved says that the bin spans two cells, or that age is far from linear in it.
	curved bool
	// rank is that of the women's ages at death, if they all have the same.
	rank int
	// mean is a woman's time of death on average, and slope its change across the bin.
	mean, slope eventTime
}

// steepest bounds the change in ln(u) across a bin in which age counts as linear.
const steepest = 1.0 / 64

func (e *Engine) newBins() *bins {
	b := &bins{}
	for i := range b.rules {
		rule, sameRank := e.newBinRule(i)
		b.rules[i] = rule
		b.needsExactAge[i] = uint8(oneIf(!sameRank))
	}
	return b
}

func (e *Engine) newBinRule(bin int) (rule binRule, sameRank bool) {
	low := float64(bin) / binCount
	high := float64(bin+1) / binCount
	cell := int(e.lifespan.firstCell[bin])
	if cell == len(e.task.Timeline.Cells) { // they outlive the follow-up
		return binRule{rank: e.rank(math.Inf(1)), mean: eventTime{cell: cell}}, true
	}
	if e.lifespan.alive[cell+1] > low || high-low > steepest*low {
		return binRule{curved: true}, false
	}

	deathAt := func(u float64) (float64, eventTime) {
		age, years := e.lifespan.ageIn(cell, -math.Log(u))
		return age, timeIn(e.task.Timeline, cell, years)
	}
	oldest, first := deathAt(low)
	youngest, last := deathAt(high)
	_, middle := deathAt((low + high) / 2)
	rule.rank = e.rank(youngest)
	// The mean is by Simpson's rule.
	rule.mean = eventTime{
		cell:    cell,
		plain:   (first.plain + 4*middle.plain + last.plain) / 6,
		costs:   (first.costs + 4*middle.costs + last.costs) / 6,
		effects: (first.effects + 4*middle.effects + last.effects) / 6,
	}
	rule.slope = eventTime{
		plain:   last.plain - first.plain,
		costs:   last.costs - first.costs,
		effects: last.effects - first.effects,
	}
	return rule, rule.rank == e.rank(oldest)
}

// listSize is the number of women who are counted in one go.
const listSize = 1024

// addHealthy adds every woman of a batch to her bin. Those who get the disease
// are listed, in order; they have been subtracted from their bins already.
func (b *Block) addHealthy(batch model.Batch, diseased []uint64) {
	b.Women += int(batch.Count) - len(diseased)
	var list [listSize]uint64
	end := batch.First + batch.Count
	for first := batch.First; first < end; first += listSize {
		listed := b.countInBins(first, min(end, first+listSize), &list)
		for _, id := range list[:listed] {
			for len(diseased) > 0 && diseased[0] < id {
				diseased = diseased[1:]
			}
			if len(diseased) == 0 || diseased[0] != id {
				b.addExactAge(id)
			}
		}
	}
}

// countInBins adds some women to their bins, and lists those who need an exact age.
// The loop has no branch: every woman is written to the list, and only those are kept.
func (b *Block) countInBins(first, end uint64, list *[listSize]uint64) (listed uint) {
	stream := b.lifespan.stream
	totals := &b.binTotals
	needsExactAge := &b.bins.needsExactAge
	for id := first; id < end; id++ {
		bin, her := binOf(stream.Bits(id))
		totals[bin] += her
		list[listed%listSize] = id
		listed += uint(needsExactAge[bin])
	}
	return listed
}

func (b *Block) addExactAge(id uint64) {
	age, cell, years := b.lifespan.draw(id)
	b.healthyUntil[b.rank(age)]++
	bin, _ := binOf(b.lifespan.stream.Bits(id))
	if b.bins.rules[bin].curved {
		b.healthyDeaths.add(undiagnosedOtherDeath, timeIn(b.task.Timeline, cell, years))
	}
}

// emptyBins turns the totals of the bins into deaths from other causes.
func (b *Block) emptyBins() {
	deaths := b.healthyDeaths.sums
	for bin, totals := range &b.binTotals {
		if totals == 0 {
			continue
		}
		rule := &b.bins.rules[bin]
		if b.bins.needsExactAge[bin] == 0 {
			b.healthyUntil[rule.rank] += int(totals / oneWoman)
		}
		if rule.curved {
			continue
		}
		women := float64(totals / oneWoman)
		// offset sums their distances from the middle of the bin, in widths of it.
		offset := (float64(totals%oneWoman)+women/2)/(1<<positionBits) - women/2
		deaths[rule.mean.cell].addScaled(1, eventSum{count: women, years: [3]float64{
			women*rule.mean.plain + offset*rule.slope.plain,
			women*rule.mean.costs + offset*rule.slope.costs,
			women*rule.mean.effects + offset*rule.slope.effects,
		}})
	}
	for cell, sum := range deaths {
		b.unscreened.sums[undiagnosedOtherDeath*b.unscreened.stride+cell].addScaled(1, sum)
	}
}
