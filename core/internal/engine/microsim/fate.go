package microsim

import (
	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
)

// A fate is a diagnosis and the death that follows it.
type fate struct {
	// state is that at diagnosis: her stage, if the disease has stages.
	state, mode int
	age         float64
	// prognosis is nil without survival.
	prognosis *engine.Prognosis
	death     event
	deathAge  float64
}

// diagnose works out the fate of a woman whose cancer is found in a preclinical state at
// some age. Her draws are the same under every strategy.
func (b *Block) diagnose(w *woman, f *fate, state, mode int, age float64) {
	f.state = state
	if b.task.Disease.Stages != nil {
		f.state = engine.Pick(b.task.Staging[state][mode], b.stage.Uniform(w.id))
	}
	f.mode = mode
	f.age = age
	f.death = event{kind: kindOf(f.state, otherDeath+mode), eventTime: w.otherDeathTime}
	f.deathAge = w.otherDeathAge

	prognoses := b.task.Prognoses
	if prognoses == nil {
		return
	}
	clockStart := age
	if prognoses.Clock == model.ClinicalClock {
		clockStart = w.surfaceAge
	}
	f.prognosis = prognoses.Of(f.state, mode, clockStart)
	if w.fatalDraw >= f.prognosis.Fatal {
		return
	}
	if w.survivalDraw == 0 {
		w.survivalDraw = b.survival.Exponential(w.id)
	}
	deathAge := clockStart + b.armOf(w, f.prognosis).Years(w.survivalDraw)
	if deathAge < w.otherDeathAge && deathAge <= b.task.Timeline.End {
		f.death = event{kind: kindOf(f.state, cancerDeath+mode), eventTime: timeAt(b.task.Timeline, deathAge)}
		f.deathAge = deathAge
	}
}

func (b *Block) armOf(w *woman, prognosis *engine.Prognosis) *engine.Arm {
	if len(prognosis.Arms) == 1 {
		return &prognosis.Arms[0]
	}
	return prognosis.ArmOf(b.treatment.Uniform(w.id))
}

// addFate tallies a death and the bands of time since diagnosis that she reaches before it.
// A sign of -1 takes them back.
func (b *Block) addFate(to *events, f *fate, sign float64) {
	to.addTimes(sign, f.death.kind, f.death.eventTime)
	for band := 1; band < len(b.task.Bands); band++ {
		age := f.age + float64(b.task.Bands[band])
		if age >= min(f.deathAge, b.task.Timeline.End) {
			return
		}
		passage := b.passage(f.state, f.mode, band)
		to.addTimes(sign, passage, timeAt(b.task.Timeline, age))
		to.addTimes(sign, passage+1, f.death.eventTime)
	}
}
