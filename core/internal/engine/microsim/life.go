package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A Life is one woman under one strategy. An age is +Inf if the event does not
// happen while she is alive and followed.
type Life struct {
	Woman uint64
	// Strategy indexes the task's programmes.
	Strategy int
	// Onset is the age at which her disease began.
	Onset       float64
	Invitations []Invited

	Diagnosis float64
	// State indexes the states at diagnosis, and Treatment the task's treatments, or is engine.Untreated.
	State, Treatment int
	Detection        model.Detection
	// LeadTime is 0 unless a screen found a cancer that is not overdiagnosed.
	LeadTime                          float64
	Interval, Overdiagnosed, Indolent bool

	Death       float64
	CancerDeath bool
}

// Invited is one invitation and what came of it.
type Invited struct {
	*engine.Offer
	Result Result
	// Biopsied says that a false positive was.
	Biopsied bool
}

// A Result is what came of an invitation.
type Result int

// The results of an invitation.
const (
	Missed Result = iota
	Negative
	FalsePositive
	Detected
)

// An observer builds each life as the block goes through it. Its methods do
// nothing on nil, which is what a block without one has.
type observer struct {
	life Life
	see  func(*Life)
}

// Observe has the block show every life to see, which must not keep it. The
// block then draws what it otherwise counts as expectations, so that the lives
// add up to its ledgers.
func (b *Block) Observe(see func(*Life)) { b.observer = &observer{see: see} }

// observeHealthy follows the women from first up to end, who never get the disease.
func (b *Block) observeHealthy(first, end uint64) {
	for id := first; id < end; id++ {
		alone := []woman{{id: id}}
		b.draw(alone)
		b.follow(&alone[0])
	}
}

// observe takes a woman through all of every strategy, and shows each life.
func (b *Block) observe(w *woman) {
	unscreened := Life{
		Woman:       w.id,
		Onset:       math.Inf(1),
		Treatment:   engine.Untreated,
		Diagnosis:   math.Inf(1),
		Death:       w.fate.deathAge,
		CancerDeath: w.fate.deathAge < w.otherDeathAge,
	}
	if len(w.entryAges) > 0 && w.entryAges[0] < w.otherDeathAge && w.entryAges[0] <= b.task.Timeline.End {
		unscreened.Onset = w.entryAges[0]
	}
	if w.clinical {
		b.noteFate(&unscreened, w, &w.fate)
	}

	b.healthyUntil[0]++
	life := &b.observer.life
	for i := range b.strategies {
		unscreened.Strategy = i
		unscreened.Invitations = life.Invitations[:0]
		*life = unscreened
		b.screen(w, &b.strategies[i], &b.arms[i])
		b.observer.see(life)
	}
}

func (o *observer) add(invitation *engine.Invitation, result Result) {
	if o != nil {
		o.life.Invitations = append(o.life.Invitations, Invited{Offer: &invitation.Offer, Result: result})
	}
}

// addHealthyScreen records a screen of a woman without disease, given her draw for the test.
// It returns the result with what happened, as 0 or 1, in place of the chances.
func (o *observer) addHealthyScreen(invitation *engine.Invitation, chances engine.TestResult, draw float64) engine.TestResult {
	if draw >= chances.Positive {
		o.add(invitation, Negative)
		return engine.TestResult{Dose: chances.Dose}
	}
	biopsied := draw < chances.Positive*chances.Biopsy
	o.life.Invitations = append(o.life.Invitations, Invited{Offer: &invitation.Offer, Result: FalsePositive, Biopsied: biopsied})
	return engine.TestResult{Positive: 1, Dose: chances.Dose, Biopsy: float64(oneIf(biopsied))}
}

func (o *observer) markInterval() {
	if o != nil {
		o.life.Interval = true
	}
}

func (b *Block) observeDetection(w *woman, f *fate, invitation *engine.Invitation) {
	b.observer.add(invitation, Detected)
	life := &b.observer.life
	b.noteFate(life, w, f)
	life.Overdiagnosed = !w.surfaces
	life.Indolent = math.IsInf(w.surfaceAge, 1)
	if w.surfaces {
		life.LeadTime = w.surfaceAge - f.age
	}
}

func (b *Block) noteFate(life *Life, w *woman, f *fate) {
	life.Diagnosis = f.age
	life.State = f.state
	life.Detection = ledger.Detections[f.mode]
	life.Death = f.deathAge
	life.CancerDeath = f.deathAge < w.otherDeathAge
	if f.prognosis != nil {
		life.Treatment = b.armOf(w, f.prognosis).Treatment
	}
}
