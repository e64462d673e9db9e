package model

import "math"

// MaxStates is the most preclinical states that a disease may have.
const MaxStates = 256

// Horizon is the age to which a course is followed, whatever the study's end.
// A cancer that has not surfaced by then counts as one that never would.
const Horizon = 500

// A NaturalHistory says how the disease runs when nobody is screened and
// nobody dies of anything else.
type NaturalHistory interface {
	// Disease describes the disease.
	Disease() Disease
	// Courses appends to out the course of each woman of the batch who gets the
	// disease, in the order of the women. It may leave out onsets after the
	// study's end. A course must depend on the seed and the woman alone. It
	// must not keep out, whose memory is used again.
	Courses(batch Batch, out *Courses) error
}

// A Disease is what a natural history declares about itself.
type Disease struct {
	// States names the preclinical states, in which a screen can find the cancer.
	States []string `json:"states"`
	// Transitions, if given, are all the rates of a Markov process with the same
	// law as the courses. They open the cohort engine.
	Transitions []Transition `json:"transitions,omitempty"`
	// Stages, if given, are what a diagnosis is known by, from the best to the worst.
	// Survival and Utility then go by stage where they say state. A cost or outcome
	// module is given the stages as the disease's States, and no Transitions.
	Stages []Stage `json:"stages,omitempty"`
	// Survival is nil if the model says nothing about death after diagnosis.
	Survival *Survival `json:"survival,omitempty"`
	// Utility is the default utility after diagnosis, by state, detection and age.
	Utility *Lookup `json:"utility,omitempty"`
	// Tags are facts for the model's other modules, such as its country.
	Tags map[string]string `json:"tags,omitempty"`
}

// TooSmallToFind is the tag that names a state in which no real test finds a cancer, such as a tumour
// of under a millimetre. The host warns of a test that often does.
const TooSmallToFind = "too_small_to_find"

// A Stage is one stage at diagnosis.
type Stage struct {
	Name string `json:"name"`
	// Share is the stage's share of the diagnoses, by preclinical state and detection.
	// The shares of all stages add up to 1.
	Share Lookup `json:"share"`
}

// StatesAtDiagnosis returns the names of the stages, or else the preclinical states.
func (d Disease) StatesAtDiagnosis() []string {
	if d.Stages == nil {
		return d.States
	}
	names := make([]string, len(d.Stages))
	for i, stage := range d.Stages {
		names[i] = stage.Name
	}
	return names
}

// The ends of a [Transition] that are not preclinical states.
const (
	// Healthy as a source is onset; as a destination it is regression, for good.
	Healthy = "healthy"
	// Clinical is diagnosis by symptoms.
	Clinical = "clinical"
	// Death is death from the cancer before any diagnosis.
	Death = "death"
)

// A Transition is one yearly rate of a Markov disease. It may vary by age.
type Transition struct {
	From string `json:"from"`
	To   string `json:"to"`
	Rate Lookup `json:"rate"`
}

// Detection is the way in which a cancer was diagnosed.
type Detection string

// The modes of detection.
const (
	ScreenDetected     Detection = "screen"
	ClinicallyDetected Detection = "clinical"
)

// A Clock says when the time from diagnosis to cancer death starts to run.
type Clock string

// The survival clocks.
const (
	// ClinicalClock starts when the cancer would have surfaced unscreened, so
	// lead time never kills.
	ClinicalClock Clock = "clinical"
	// DiagnosisClock starts at diagnosis.
	DiagnosisClock Clock = "diagnosis"
)

// Survival says how a diagnosed cancer kills. Its lookups are read at the age,
// state and mode of diagnosis.
type Survival struct {
	Clock Clock `json:"clock"`
	// Fatal is the probability that the cancer can kill at all.
	Fatal Lookup `json:"fatal"`
	// Hazard is the yearly rate at which a fatal cancer kills. It may also vary
	// by years since diagnosis, as counted by the clock.
	Hazard Lookup `json:"hazard"`
}

// Surviving returns the probability that a cancer diagnosed at p has not
// killed within so many years of the start of its clock, other causes aside:
//
//	1 - fatal + fatal * exp(-∫ hazard(u) du), u from 0 to years
func (s Survival) Surviving(p Point, years float64) float64 {
	var cumulative, from float64
	for _, to := range append(Breaks(ByYearsSinceDiagnosis, s.Hazard), years) {
		to = min(to, years)
		if to > from {
			p.YearsSinceDiagnosis = from
			cumulative += s.Hazard.At(p) * (to - from)
			from = to
		}
	}
	return 1 + s.Fatal.At(p)*math.Expm1(-cumulative)
}

// A Batch is the women First to First+Count-1 under one seed.
type Batch struct {
	Seed  uint64
	First uint64
	Count uint64
}

// An Ending is how an unscreened course ends.
type Ending uint32

// The endings of a course.
const (
	EndsNever Ending = iota
	EndsInDiagnosis
	EndsInDeath
	EndsInRegression
)

// Courses holds unscreened courses as columns. Build one with Begin, then Enter
// for each state, then Finish unless it never ends.
type Courses struct {
	// One row for each woman. EndAge is ignored where the course never ends.
	Woman  []uint64
	Steps  []uint32
	Ending []Ending
	EndAge []float64
	// One row for each step, woman after woman. State indexes Disease.States.
	State    []uint32
	EntryAge []float64
}

// Begin starts a woman's course.
func (c *Courses) Begin(woman uint64) {
	c.Woman = append(c.Woman, woman)
	c.Steps = append(c.Steps, 0)
	c.Ending = append(c.Ending, EndsNever)
	c.EndAge = append(c.EndAge, 0)
}

// Enter records that the current woman enters a state. The first is her onset.
func (c *Courses) Enter(state int, age float64) {
	c.Steps[len(c.Steps)-1]++
	c.State = append(c.State, uint32(state))
	c.EntryAge = append(c.EntryAge, age)
}

// Finish ends the current woman's course.
func (c *Courses) Finish(how Ending, age float64) {
	last := len(c.Woman) - 1
	c.Ending[last] = how
	c.EndAge[last] = age
}

// Reset empties the columns and keeps their memory.
func (c *Courses) Reset() {
	*c = Courses{c.Woman[:0], c.Steps[:0], c.Ending[:0], c.EndAge[:0], c.State[:0], c.EntryAge[:0]}
}
