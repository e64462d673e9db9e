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
	unscreened   events
	arms         []arm
	observer     *observer
}

// An arm is what one strategy changes.
type arm struct {
	changes events
	rounds  []engine.Round
}

// NewBlock returns an empty block.
func (e *Engine) NewBlock() *Block {
	b := &Block{Engine: e, healthyUntil: make([]int, len(e.ages)), unscreened: newEvents(e.task), arms: make([]arm, len(e.strategies))}
	states := len(e.task.Disease.States)
	for i, s := range e.strategies {
		a := arm{newEvents(e.task), make([]engine.Round, len(s.Invitations))}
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
	next, step := batch.First, 0
	for i, id := range courses.Woman {
		b.addHealthy(next, id)
		end := step + int(courses.Steps[i])
		w := woman{id: id, states: courses.State[step:end], entries: courses.EntryAge[step:end]}
		b.addCourse(&w, courses.Ending[i], courses.EndAge[i])
		next, step = id+1, end
	}
	b.addHealthy(next, batch.First+batch.Count)
}

// addHealthy adds the women from first up to end, who never get the disease.
func (b *Block) addHealthy(first, end uint64) {
	for id := first; id < end; id++ {
		if b.observer != nil {
			b.addCourse(&woman{id: id}, model.EndsNever, 0)
			continue
		}
		age, at := b.lifespan.draw(id)
		b.unscreened.add(&event{undiagnosedOtherDeath, at})
		b.healthyUntil[b.rank(age)]++
		b.Women++
	}
}

func (b *Block) addCourse(w *woman, ending model.Ending, endAge float64) {
	timeline := b.task.Timeline
	w.surfaces, w.regresses = math.Inf(1), math.Inf(1)
	if ending == model.EndsInRegression {
		w.regresses = endAge
	} else if ending != model.EndsNever {
		w.surfaces = endAge
	}
	if w.surfaces <= timeline.Start {
		return
	}
	b.Women++
	w.otherDeath, w.otherStamp = b.lifespan.draw(w.id)
	w.exit, w.deathAge = event{undiagnosedOtherDeath, w.otherStamp}, w.otherDeath
	if w.harmed = w.surfaces < w.otherDeath && w.surfaces <= timeline.End; w.harmed {
		state, at := int(w.states[len(w.states)-1]), stampAt(timeline, w.surfaces)
		if w.clinical = ending == model.EndsInDiagnosis; w.clinical {
			w.exit = event{kindOf(state, diagnosis+ledger.Clinical), at}
			w.death, w.deathAge = b.deathAfter(w, state, ledger.Clinical, w.surfaces)
			b.unscreened.add(&w.death)
		} else {
			w.exit, w.deathAge = event{kindOf(state, undiagnosedDeath), at}, w.surfaces
		}
	}
	b.unscreened.add(&w.exit)

	w.stopRank = b.rank(min(w.surfaces, w.otherDeath))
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
func (b *Block) deathAfter(w *woman, state, mode int, age float64) (event, float64) {
	if prognoses := b.task.Prognoses; prognoses != nil {
		if p := prognoses.Of(state, mode, age); b.fatal.Uniform(w.id) < p.Fatal {
			if prognoses.Clock == model.ClinicalClock {
				age = w.surfaces
			}
			if w.luck == 0 {
				w.luck = b.survival.Exponential(w.id)
			}
			if age += p.Years(w.luck); age < w.otherDeath && age <= b.task.Timeline.End {
				return event{kindOf(state, cancerDeath+mode), stampAt(b.task.Timeline, age)}, age
			}
		}
	}
	return event{kindOf(state, otherDeath+mode), w.otherStamp}, w.otherDeath
}
