package microsim

import (
	"math"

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
	State     int
	Detection model.Detection
	// LeadTime is 0 unless a screen found a cancer that is not overdiagnosed.
	LeadTime                          float64
	Interval, Overdiagnosed, Indolent bool

	Death       float64
	CancerDeath bool
}

// Invited is one invitation and what came of it.
type Invited struct {
	Age    float64
	Result Result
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
		Diagnosis:   math.Inf(1),
		Death:       w.deathAge,
		CancerDeath: w.deathAge < w.otherDeathAge,
	}
	if len(w.entryAges) > 0 && w.entryAges[0] < w.otherDeathAge && w.entryAges[0] <= b.task.Timeline.End {
		unscreened.Onset = w.entryAges[0]
	}
	if w.surfaces {
		unscreened.State = int(w.states[len(w.states)-1])
	}
	if w.clinical {
		unscreened.Diagnosis = w.surfaceAge
		unscreened.Detection = model.ClinicallyDetected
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

func (o *observer) add(age float64, result Result) {
	if o != nil {
		o.life.Invitations = append(o.life.Invitations, Invited{Age: age, Result: result})
	}
}

// addHealthyScreen records a screen of a woman without disease, and returns its
// number of false positives.
func (o *observer) addHealthyScreen(age float64, positive bool) float64 {
	if positive {
		o.add(age, FalsePositive)
		return 1
	}
	o.add(age, Negative)
	return 0
}

func (o *observer) markInterval() {
	if o != nil {
		o.life.Interval = true
	}
}

func (o *observer) markDetected(w *woman, state int, age, deathAge float64) {
	if o == nil {
		return
	}
	o.add(age, Detected)
	life := &o.life
	life.Diagnosis = age
	life.State = state
	life.Detection = model.ScreenDetected
	life.Death = deathAge
	life.CancerDeath = deathAge < w.otherDeathAge
	life.Overdiagnosed = !w.surfaces
	life.Indolent = math.IsInf(w.surfaceAge, 1)
	if w.surfaces {
		life.LeadTime = w.surfaceAge - age
	}
}
