package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A Block tallies a run of consecutive women under every strategy. Its sums
// depend on the women alone, not on the batches in which they are added.
type Block struct {
	*Engine
	// Women counts those who belong to the population.
	Women int
	// healthyUntil counts women by the rank of the age at which their screens
	// stop being counted as expectations.
	healthyUntil []int
	crowds       [sliceCount]crowd
	// singles has the deaths of healthy women outside the crowds. They are summed
	// apart from the ill, so that the order of sums does not depend on the batches.
	singles, unscreened events
	// ill lists the women of the current batch who need following, and party has
	// the next few of them.
	ill      []uint64
	party    [partySize]woman
	arms     []arm
	observer *observer
}

// An arm is what one strategy changes.
type arm struct {
	changes events
	rounds  []engine.Round
	// uncounted takes what is already counted as an expectation.
	uncounted engine.Round
}

// NewBlock returns an empty block.
func (e *Engine) NewBlock() *Block {
	b := &Block{Engine: e, healthyUntil: make([]int, len(e.ages)), unscreened: newEvents(e.task), arms: make([]arm, len(e.strategies))}
	b.singles = events{make([]sum, b.unscreened.stride), b.unscreened.stride}
	states := len(e.task.Disease.States)
	for i, s := range e.strategies {
		a := arm{changes: newEvents(e.task), rounds: make([]engine.Round, len(s.Invitations))}
		found := make([]engine.Found, len(a.rounds)*states)
		for k := range a.rounds {
			a.rounds[k].Found = found[k*states:][:states]
		}
		b.arms[i] = a
	}
	return b
}

// A woman is one life without screening.
type woman struct {
	id      uint64
	states  []uint32
	entries []float64
	ending  model.Ending
	endAge  float64
	// surfaces is her age at clinical diagnosis or undiagnosed cancer death, and
	// regresses at regression; each is +Inf if her course has none.
	surfaces, regresses float64
	otherDeath          float64
	otherStamp          stamp
	// harmed says that the cancer surfaces while she is alive and followed, and
	// clinical that it does so by diagnosis.
	harmed, clinical bool
	// exit ends her time undiagnosed, and death her time diagnosed.
	exit, death event
	deathAge    float64
	// onsetRank and stopRank bound the screens that can meet her disease.
	onsetRank, stopRank int
	// A cancer is fatal to her if its chance is above doom, and kills her when its
	// cumulative hazard reaches luck.
	doom, luck float64
}

// partySize is the number of women who go through each stage of the work together.
// A stage's loop has no branch that depends on chance, so the processor works on
// several women at once; only the last, addCourse, has.
const partySize = 64

// Add simulates a batch of women, given the courses of those who get the disease.
func (b *Block) Add(batch model.Batch, courses *model.Courses) {
	b.ill = b.ill[:0]
	next := batch.First
	for row, step := 0, 0; row < len(courses.Woman); {
		var party []woman
		party, row, step = b.gather(courses, row, step)
		b.draw(party)
		for i := range party {
			w := &party[i]
			if b.ill = append(b.ill, w.id); b.observer != nil {
				b.observeHealthy(next, w.id)
				next = w.id + 1
			}
			b.addCourse(w)
		}
	}
	if b.observer != nil {
		b.observeHealthy(next, batch.First+batch.Count)
	} else {
		b.addHealthy(batch, b.ill)
	}
}

// gather fills a party from the courses at a row and step on, and returns where it
// stopped. Those who surely die before their onset stay in their crowds.
func (b *Block) gather(c *model.Courses, row, step int) (party []woman, nextRow, nextStep int) {
	var places [partySize]struct{ row, step int }
	l, n, crowded := b.lifespan, 0, oneIf(b.observer == nil)
	for ; row < len(c.Woman) && n < partySize; row++ {
		slice, her := sliceOf(l.stream.Bits(c.Woman[row]))
		kept := 1 - crowded&oneIf(c.EntryAge[step] >= float64(l.oldest[slice]))
		b.crowds[slice] -= her * crowd(kept&crowded)
		places[n].row, places[n].step = row, step
		n, step = n+kept, step+int(c.Steps[row])
	}
	for i, at := range places[:n] {
		w, end := &b.party[i], at.step+int(c.Steps[at.row])
		w.id, w.states, w.entries = c.Woman[at.row], c.State[at.step:end], c.EntryAge[at.step:end]
		w.ending, w.endAge = c.Ending[at.row], c.EndAge[at.row]
	}
	return b.party[:n], row, step
}

// draw works out what chance holds for some women, whatever their disease.
func (b *Block) draw(party []woman) {
	for i := range party {
		w := &party[i]
		w.otherDeath, w.otherStamp.cell, w.otherStamp.plain = b.lifespan.draw(w.id)
	}
	for i := range party {
		w := &party[i]
		w.otherStamp = stampIn(b.task.Timeline, w.otherStamp.cell, w.otherStamp.plain)
	}
	if b.task.Prognoses != nil {
		for i := range party {
			w := &party[i]
			w.doom, w.luck = b.fatal.Uniform(w.id), b.survival.Exponential(w.id)
		}
	}
}

// addCourse follows a woman whose draws are made.
func (b *Block) addCourse(w *woman) {
	timeline, ending := b.task.Timeline, w.ending
	w.surfaces, w.regresses, w.clinical = math.Inf(1), math.Inf(1), false
	if ending == model.EndsInRegression {
		w.regresses = w.endAge
	} else if ending != model.EndsNever {
		w.surfaces = w.endAge
	}
	if w.surfaces <= timeline.Start {
		return
	}
	b.Women++
	w.exit.kind, w.exit.stamp, w.deathAge = undiagnosedOtherDeath, w.otherStamp, w.otherDeath
	if w.harmed = w.surfaces < w.otherDeath && w.surfaces <= timeline.End; w.harmed {
		state, at := int(w.states[len(w.states)-1]), stampAt(timeline, w.surfaces)
		if w.clinical = ending == model.EndsInDiagnosis; w.clinical {
			w.exit.kind, w.exit.stamp = kindOf(state, diagnosis+ledger.Clinical), at
			w.death.kind, w.death.stamp, w.deathAge = b.deathAfter(w, state, ledger.Clinical, w.surfaces)
			b.unscreened.add(w.death.kind, w.death.stamp)
		} else {
			w.exit, w.deathAge = event{kindOf(state, undiagnosedDeath), at}, w.surfaces
		}
	}
	b.unscreened.add(w.exit.kind, w.exit.stamp)

	if w.harmed {
		w.stopRank = b.rank(w.surfaces)
	} else {
		w.stopRank = b.rank(w.otherDeath)
	}
	if b.observer != nil {
		b.observe(w)
		return
	}
	w.onsetRank = min(b.rank(w.entries[0]), w.stopRank)
	b.healthyUntil[w.onsetRank]++
	if w.onsetRank < w.stopRank || w.clinical {
		for i := 1; i < len(b.strategies); i++ {
			b.screen(w, &b.strategies[i], &b.arms[i])
		}
	}
}

// deathAfter returns a woman's death after a diagnosis, and her age then. Her
// two draws are the same under every strategy.
func (b *Block) deathAfter(w *woman, state, mode int, age float64) (kind int, at stamp, deathAge float64) {
	if prognoses := b.task.Prognoses; prognoses != nil {
		if p := prognoses.Of(state, mode, age); w.doom < p.Fatal {
			if prognoses.Clock == model.ClinicalClock {
				age = w.surfaces
			}
			if age += p.Years(w.luck); age < w.otherDeath && age <= b.task.Timeline.End {
				return kindOf(state, cancerDeath+mode), stampAt(b.task.Timeline, age), age
			}
		}
	}
	return kindOf(state, otherDeath+mode), w.otherStamp, w.otherDeath
}
