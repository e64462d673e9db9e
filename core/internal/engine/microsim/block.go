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
	// Women counts those who belong to the population: the undiagnosed at entry.
	Women int
	// healthyUntil counts women by the rank of the age at which their screens
	// stop being counted as expectations: their onset or their death.
	healthyUntil []int
	binTotals    [binCount]binTotals
	// healthyDeaths is summed apart from the events of the diseased, so that the
	// order of the sums does not depend on the batches.
	healthyDeaths events
	unscreened    events
	// diseased lists the women of the current batch who are followed one by one.
	diseased []uint64
	chunk    [chunkSize]woman
	arms     []arm
	observer *observer
}

// An arm is what one strategy changes.
type arm struct {
	changes events
	rounds  []engine.Round
	// intervalCancers is by the round that they follow.
	intervalCancers []float64
	// atRisk is by column, and nil unless the ledger has the years at risk. See atrisk.go.
	atRisk []float64
	// discarded takes what is already counted as an expectation.
	discarded engine.Round
}

// NewBlock returns an empty block.
func (e *Engine) NewBlock() *Block {
	states := e.task.States()
	b := &Block{
		Engine:        e,
		healthyUntil:  make([]int, len(e.screenAges)),
		healthyDeaths: newEvents(e.task.Timeline, kindOf(0, 0)),
		unscreened:    newEvents(e.task.Timeline, e.kinds()),
		arms:          make([]arm, len(e.strategies)),
	}
	for i, s := range e.strategies {
		rounds := make([]engine.Round, len(s.Invitations))
		found := make([]engine.Found, len(rounds)*states)
		for k := range rounds {
			rounds[k].Found = found[k*states:][:states]
		}
		b.arms[i] = arm{changes: newEvents(e.task.Timeline, e.kinds()), rounds: rounds, intervalCancers: make([]float64, len(rounds))}
		if e.task.Layout.YearsAtRisk != ledger.Absent {
			b.arms[i].atRisk = make([]float64, e.task.Layout.Columns)
		}
	}
	return b
}

// A woman is one life without screening.
type woman struct {
	id uint64
	// Her course, as the natural history gives it.
	states    []uint32
	entryAges []float64
	ending    model.Ending
	endAge    float64

	// surfaceAge is her age at clinical diagnosis or undiagnosed cancer death, and
	// regressAge that at regression. Each is +Inf if her course has none.
	surfaceAge, regressAge float64
	// otherDeathAge is +Inf if she outlives the follow-up.
	otherDeathAge  float64
	otherDeathTime eventTime
	// surfaces says that the cancer does so while she is alive and followed, and
	// clinical that it does so by diagnosis.
	surfaces, clinical bool
	// exit ends her time undiagnosed.
	exit event
	// fate is what follows. Unless she is diagnosed, it has only her age at death.
	fate fate
	// onsetRank and stopRank bound the screens that can meet her disease.
	onsetRank, stopRank int

	// fatalDraw is uniform on (0, 1). Her cancer is fatal if
	// fatalDraw < Prognosis.Fatal.
	fatalDraw float64
	// survivalDraw is exponential with mean 1. A fatal cancer kills at the time t
	// at which its cumulative hazard H(t) equals survivalDraw. It is 0 until it is needed.
	survivalDraw float64
}

// chunkSize is the number of women who go through each step of the work together.
// The loops of nextChunk and draw have no branch that depends on chance, so the
// processor works on several women at once.
const chunkSize = 64

// A cursor is a place in the columns of courses: a woman's row, and her first step.
type cursor struct{ row, step int }

// Add simulates a batch of women, given the courses of those who get the disease.
func (b *Block) Add(batch model.Batch, courses *model.Courses) {
	b.diseased = b.diseased[:0]
	unobserved := batch.First
	var at cursor
	for at.row < len(courses.Woman) {
		chunk := b.nextChunk(courses, &at)
		b.draw(chunk)
		for i := range chunk {
			w := &chunk[i]
			b.diseased = append(b.diseased, w.id)
			if b.observer != nil {
				b.observeHealthy(unobserved, w.id)
				unobserved = w.id + 1
			}
			b.follow(w)
		}
	}

	if b.observer != nil {
		b.observeHealthy(unobserved, batch.First+batch.Count)
	} else {
		b.addHealthy(batch, b.diseased)
	}
}

// nextChunk takes the next women from the courses, subtracts them from their bins,
// and moves the cursor on. It passes over those who surely die before their onset:
// they stay in their bins, as the healthy do.
func (b *Block) nextChunk(courses *model.Courses, at *cursor) []woman {
	var starts [chunkSize]cursor
	lifespan := b.lifespan
	usesBins := oneIf(b.observer == nil)
	row, step := at.row, at.step
	taken := 0
	for ; row < len(courses.Woman) && taken < chunkSize; row++ {
		bin, her := binOf(lifespan.stream.Bits(courses.Woman[row]))
		diesFirst := oneIf(courses.EntryAge[step] >= float64(lifespan.unreached[bin]))
		take := 1 - usesBins&diesFirst
		b.binTotals[bin] -= her * binTotals(take&usesBins)
		starts[taken] = cursor{row: row, step: step}
		taken += take
		step += int(courses.Steps[row])
	}
	*at = cursor{row: row, step: step}

	for i, start := range starts[:taken] {
		end := start.step + int(courses.Steps[start.row])
		w := &b.chunk[i]
		w.id = courses.Woman[start.row]
		w.states = courses.State[start.step:end]
		w.entryAges = courses.EntryAge[start.step:end]
		w.ending = courses.Ending[start.row]
		w.endAge = courses.EndAge[start.row]
	}
	return b.chunk[:taken]
}

// draw makes the random draws of some women that do not depend on their disease.
func (b *Block) draw(chunk []woman) {
	for i := range chunk {
		w := &chunk[i]
		w.otherDeathAge, w.otherDeathTime.cell, w.otherDeathTime.plain = b.lifespan.draw(w.id)
	}
	for i := range chunk {
		w := &chunk[i]
		w.otherDeathTime = timeIn(b.task.Timeline, w.otherDeathTime.cell, w.otherDeathTime.plain)
	}
	if b.task.Prognoses == nil {
		return
	}
	for i := range chunk {
		w := &chunk[i]
		w.fatalDraw = b.fatal.Uniform(w.id)
		w.survivalDraw = 0
	}
}

// follow tallies a woman's unscreened life, then takes her through each strategy.
func (b *Block) follow(w *woman) {
	w.surfaceAge = math.Inf(1)
	w.regressAge = math.Inf(1)
	if w.ending == model.EndsInRegression {
		w.regressAge = w.endAge
	} else if w.ending != model.EndsNever {
		w.surfaceAge = w.endAge
	}
	if w.surfaceAge <= b.task.Timeline.Start || b.isFoundBeforeEntry(w) {
		return // she is not in the population
	}
	b.Women++

	w.surfaces = w.surfaceAge < w.otherDeathAge && w.surfaceAge <= b.task.Timeline.End
	if w.surfaces {
		b.surface(w)
		w.stopRank = b.rank(w.surfaceAge)
	} else {
		w.clinical = false
		w.exit.kind = undiagnosedOtherDeath
		w.exit.eventTime = w.otherDeathTime
		w.fate.deathAge = w.otherDeathAge
		w.stopRank = b.rank(w.otherDeathAge)
	}
	b.unscreened.add(w.exit.kind, w.exit.eventTime)

	if b.observer != nil {
		b.observe(w)
		return
	}
	w.onsetRank = min(b.rank(w.entryAges[0]), w.stopRank)
	b.healthyUntil[w.onsetRank]++
	if w.onsetRank < w.stopRank || w.clinical {
		for i := 1; i < len(b.strategies); i++ {
			b.screen(w, &b.strategies[i], &b.arms[i])
		}
	}
}

// surface works out the unscreened life of a woman whose cancer is diagnosed by
// its symptoms, or kills her undiagnosed.
func (b *Block) surface(w *woman) {
	state := int(w.states[len(w.states)-1])
	w.exit.eventTime = timeAt(b.task.Timeline, w.surfaceAge)
	w.clinical = w.ending == model.EndsInDiagnosis
	if !w.clinical {
		w.exit.kind = kindOf(b.task.StateAtDeath(state), undiagnosedDeath)
		w.fate.deathAge = w.surfaceAge
		return
	}
	b.diagnose(w, &w.fate, state, ledger.Clinical, w.surfaceAge)
	w.exit.kind = kindOf(w.fate.state, diagnosis+ledger.Clinical)
	b.addFate(&b.unscreened, &w.fate, 1)
}
