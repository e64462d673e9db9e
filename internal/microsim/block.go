package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/engine"
	"github.com/sojourn/sojourn/internal/ledger"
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
	// ill lists the women of the current batch who need following.
	ill      []uint64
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
	// luck is her cumulative hazard at cancer death, or 0 until it is drawn.
	luck float64
}

// Add simulates a batch of women, given the courses of those who get the disease.
func (b *Block) Add(batch model.Batch, courses *model.Courses) {
	var w woman
	timeline, next, end := b.task.Timeline, batch.First, 0
	b.ill = b.ill[:0]
	for i, id := range courses.Woman {
		step := end
		end += int(courses.Steps[i])
		cell := b.lifespan.cell(id)
		if b.observer != nil {
			b.observeHealthy(next, id)
			next = id + 1
		} else if cell < len(timeline.Cells) && courses.EntryAge[step] >= timeline.Cells[cell].To {
			continue // she dies before her onset
		}
		b.ill = append(b.ill, id)
		w.id, w.states, w.entries = id, courses.State[step:end], courses.EntryAge[step:end]
		b.addCourse(&w, cell, courses.Ending[i], courses.EndAge[i])
	}
	if b.observer != nil {
		b.observeHealthy(next, batch.First+batch.Count)
	} else {
		b.addHealthy(batch, b.ill)
	}
}

// addCourse follows a woman who dies of other causes in some cell.
func (b *Block) addCourse(w *woman, cell int, ending model.Ending, endAge float64) {
	timeline := b.task.Timeline
	w.surfaces, w.regresses, w.clinical, w.luck = math.Inf(1), math.Inf(1), false, 0
	if ending == model.EndsInRegression {
		w.regresses = endAge
	} else if ending != model.EndsNever {
		w.surfaces = endAge
	}
	if w.surfaces <= timeline.Start {
		return
	}
	b.Women++
	w.otherDeath, w.otherStamp = b.lifespan.draw(w.id, cell)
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

	if w.stopRank = b.rank(w.otherDeath); w.harmed {
		w.stopRank = b.rank(w.surfaces)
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
		if p := prognoses.Of(state, mode, age); b.fatal.Uniform(w.id) < p.Fatal {
			if prognoses.Clock == model.ClinicalClock {
				age = w.surfaces
			}
			if w.luck == 0 {
				w.luck = b.survival.Exponential(w.id)
			}
			if age += p.Years(w.luck); age < w.otherDeath && age <= b.task.Timeline.End {
				return kindOf(state, cancerDeath+mode), stampAt(b.task.Timeline, age), age
			}
		}
	}
	return kindOf(state, otherDeath+mode), w.otherStamp, w.otherDeath
}
