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

// An observer builds each life as the block walks through it. Its methods do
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
		b.addCourse(&alone[0])
	}
}

func (b *Block) observe(w *woman) {
	o, never := b.observer, math.Inf(1)
	b.healthyUntil[0]++
	for i := range b.strategies {
		o.life = Life{
			Woman: w.id, Strategy: i, Onset: never, Invitations: o.life.Invitations[:0],
			Diagnosis: never, Death: w.deathAge, CancerDeath: w.deathAge < w.otherDeath,
		}
		if len(w.entries) > 0 && w.entries[0] < w.otherDeath && w.entries[0] <= b.task.Timeline.End {
			o.life.Onset = w.entries[0]
		}
		if w.harmed {
			o.life.State = int(w.states[len(w.states)-1])
		}
		if w.clinical {
			o.life.Diagnosis, o.life.Detection = w.surfaces, model.ClinicallyDetected
		}
		b.screen(w, &b.strategies[i], &b.arms[i])
		o.see(&o.life)
	}
}

func (o *observer) add(age float64, result Result) {
	if o != nil {
		o.life.Invitations = append(o.life.Invitations, Invited{age, result})
	}
}

// test records a screen of a woman without disease, and counts her false positives.
func (o *observer) test(age float64, positive bool) float64 {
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

func (o *observer) markDetected(w *woman, state int, age, death float64) {
	if o == nil {
		return
	}
	o.add(age, Detected)
	l := &o.life
	l.Diagnosis, l.State, l.Detection = age, state, model.ScreenDetected
	l.Death, l.CancerDeath = death, death < w.otherDeath
	if l.Overdiagnosed, l.Indolent = !w.harmed, math.IsInf(w.surfaces, 1); w.harmed {
		l.LeadTime = w.surfaces - age
	}
}
