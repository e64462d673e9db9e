package growth

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

type historyParams struct {
	Law           string       `json:"law" choices:"logistic,exponential" doc:"logistic is that of Weedon-Fekjær et al. 2008, and exponential that of Syriopoulou et al. 2021."`
	Incidence     model.Lookup `json:"incidence" by:"age" range:"[0,1]" unit:"per person-year" doc:"The rate of clinical diagnosis without screening, by age group. It is 0 below the first, and the last continues to last_age."`
	LastAge       float64      `json:"last_age" range:"[1,300]" default:"120" doc:"No symptoms begin later. Tumours that surface after a woman's death are those that screening overdiagnoses."`
	OnsetDiameter *float64     `json:"onset_diameter" range:"[0.01,10]" unit:"mm" doc:"Published: 0.25 for the logistic law, and 0.5 for the exponential."`
	logisticParams
	exponentialParams
	spread
}

// lawTag tells the test which law the model has.
const lawTag = "growth_law"

// A history runs each course back from the symptoms, so it meets the incidence by construction.
type history struct {
	law     law
	disease model.Disease
	endAge  float64
	// firstRung is that of the onset, and rungTimes has the years from onset to each, at a pace of 1.
	firstRung int
	rungTimes []float64
	// ages begin the pieces of the incidence, and end the last. Cumulative is its integral up to each.
	ages, cumulative []float64
}

func newHistory(p historyParams, setting model.Setting) (model.NaturalHistory, error) {
	h := &history{endAge: setting.EndAge}
	var problems model.Problems
	var onset float64
	if p.Law == logisticLaw {
		onset = or(p.OnsetDiameter, 0.25)
		h.law = newLogistic(p.logisticParams, onset)
		if p.exponentialParams != (exponentialParams{}) {
			problems.Add("law", "a parameter of the exponential law is given", "remove it, or write law: exponential")
		}
	} else {
		onset = or(p.OnsetDiameter, 0.5)
		h.law = newExponential(p.exponentialParams, onset)
		if p.logisticParams != (logisticParams{}) {
			problems.Add("law", "a parameter of the logistic law is given", "remove it, or write law: logistic")
		}
	}

	h.firstRung = rungOf(onset)
	h.rungTimes = make([]float64, len(ladder))
	for i := h.firstRung + 1; i < len(ladder); i++ {
		h.rungTimes[i] = h.law.timeTo(ladder[i].from)
	}
	h.integrate(p.Incidence, p.LastAge)
	h.disease = model.Disease{
		States: states(),
		Stages: p.stages(),
		Tags:   map[string]string{lawTag: p.Law, model.TooSmallToFind: ladder[min(h.firstRung, rungOf(1))].name},
	}
	return h, problems.Err()
}

func (h *history) integrate(incidence model.Lookup, lastAge float64) {
	h.ages = []float64{0}
	if incidence.By == model.ByAge {
		h.ages = slices.DeleteFunc(slices.Clone(incidence.From), func(age float64) bool { return age >= lastAge })
	}
	h.ages = append(h.ages, lastAge)
	h.cumulative = make([]float64, len(h.ages))
	for i, age := range h.ages[:len(h.ages)-1] {
		h.cumulative[i+1] = h.cumulative[i] + incidence.AtAge(age)*(h.ages[i+1]-age)
	}
}

func (h *history) Disease() model.Disease { return h.disease }

func (h *history) Courses(batch model.Batch, out *model.Courses) error {
	random := newStreams(batch.Seed)
	spared := math.Exp(-h.cumulative[len(h.cumulative)-1])
	for woman := batch.First; woman < batch.First+batch.Count; woman++ {
		if random.symptoms.Uniform(woman) > spared {
			h.drawCourse(woman, random, out)
		}
	}
	return nil
}

// ageAtSymptoms inverts the cumulative incidence.
func (h *history) ageAtSymptoms(cumulative float64) float64 {
	end, _ := slices.BinarySearch(h.cumulative, cumulative)
	if end == len(h.ages) { // by rounding
		return h.ages[end-1]
	}
	share := (cumulative - h.cumulative[end-1]) / (h.cumulative[end] - h.cumulative[end-1])
	return h.ages[end-1] + share*(h.ages[end]-h.ages[end-1])
}

// drawCourse leaves out the rungs that a tumour reaches after the study's end. One that would
// have begun before her birth is there from birth.
func (h *history) drawCourse(woman uint64, random *streams, out *model.Courses) {
	symptoms := h.ageAtSymptoms(random.symptoms.Exponential(woman))
	pace, diameter := h.law.draw(random, woman)
	onset := symptoms - pace*max(0, h.law.timeTo(diameter))
	if onset > h.endAge {
		return
	}

	out.Begin(woman)
	out.Enter(h.firstRung, max(0, onset))
	for i := h.firstRung + 1; i < len(ladder) && ladder[i].from <= diameter; i++ {
		age := onset + pace*h.rungTimes[i]
		if age > h.endAge {
			break
		}
		if age < 0 {
			age = 0
		} else if age > symptoms { // by rounding
			age = symptoms
		}
		out.Enter(i, age)
	}
	out.Finish(model.EndsInDiagnosis, symptoms)
}
