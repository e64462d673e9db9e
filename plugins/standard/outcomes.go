package standard

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

type outcomeParams struct {
	Utility                 *model.Lookup `json:"utility" by:"age,state,detection" range:"[-1,1]" doc:"The utility of a year after diagnosis, by the state at diagnosis and her age in that year. Left out, it is the model's own, or else 1."`
	ScreenDisutility        model.Lookup  `json:"screen_disutility" by:"age" range:"[0,1]" default:"0" unit:"QALYs" doc:"The QALYs lost to each screen."`
	FalsePositiveDisutility model.Lookup  `json:"false_positive_disutility" by:"age" range:"[0,1]" default:"0" unit:"QALYs" doc:"The QALYs lost to each false positive."`
}

type outcomes struct {
	// quality holds the QALYs of one unit of each series, by year of age.
	quality map[model.Key][]float64
}

func newOutcomes(p outcomeParams, s model.Setting) (model.Outcome, error) {
	utility := model.Constant(1)
	if p.Utility != nil {
		utility = *p.Utility
	} else if s.Disease.Utility != nil {
		utility = *s.Disease.Utility
	}
	o := outcomes{map[model.Key][]float64{}}
	weigh := func(key model.Key, sign float64, l model.Lookup) {
		for age := int(s.StartAge); float64(age) < s.EndAge; age++ {
			o.quality[key] = append(o.quality[key], sign*l.At(model.Cell{Key: key, Age: age}.Point()))
		}
	}
	weigh(model.Key{Tally: model.UndiagnosedYears}, 1, model.Constant(1))
	weigh(model.Key{Tally: model.Screens}, -1, p.ScreenDisutility)
	weigh(model.Key{Tally: model.FalsePositives}, -1, p.FalsePositiveDisutility)
	for _, state := range s.Disease.States {
		for _, detection := range []model.Detection{model.ScreenDetected, model.ClinicallyDetected} {
			weigh(model.Key{Tally: model.DiagnosedYears, State: state, Detection: detection}, 1, utility)
		}
	}
	return o, nil
}

// The units of the measures.
const (
	count   = "per 1000 women"
	years   = "years per 1000 women"
	qalys   = "QALYs per 1000 women"
	percent = "percent"
)

func (o outcomes) Measures(c model.Comparison) ([]model.Measure, error) {
	l := c.Ledger
	tally := func(name string, t model.Tally, d model.Detection) model.Measure {
		return model.Curve(name, count, l.ByAge(model.Key{Tally: t, Detection: d}, model.Plain))
	}
	found := tally("screen_detected", model.Diagnoses, model.ScreenDetected)
	over := tally("overdiagnosed", model.Overdiagnoses, "")
	indolent := tally("overdiagnosed_indolent", model.IndolentOverdiagnoses, "")
	measures := []model.Measure{
		tally("invitations", model.Invitations, ""),
		tally("screens", model.Screens, ""),
		tally("false_positives", model.FalsePositives, ""),
		tally("women_with_false_positive", model.FirstFalsePositives, ""),
		tally("diagnoses", model.Diagnoses, ""),
		found,
		tally("clinical_diagnoses", model.Diagnoses, model.ClinicallyDetected),
		tally("interval_cancers", model.IntervalCancers, ""),
		over,
		indolent,
		model.Ratio("overdiagnosis_percent", percent, 100*over.Value, found.Value),
		model.Ratio("overdiagnosis_indolent_percent", percent, 100*indolent.Value, over.Value),
		model.Ratio("mean_lead_time", "years", l.Total(model.Key{Tally: model.LeadTime}, model.Plain), difference(found.Value, over.Value)),
	}
	if l.Has(model.Dose) {
		measures = append(measures, model.Curve("dose", "mGy per 1000 women", l.ByAge(model.Key{Tally: model.Dose}, model.Plain)))
	}
	if l.Has(model.CancerDeaths) {
		measures = append(measures, o.mortality(c)...)
	}
	return measures, nil
}

func (o outcomes) mortality(c model.Comparison) []model.Measure {
	deaths := func(l *model.Ledger) model.Measure {
		return model.Curve("cancer_deaths", count, sum(l, model.Plain, model.CancerDeaths, model.UndiagnosedDeaths))
	}
	screened, unscreened := deaths(c.Ledger), deaths(c.Unscreened)
	averted := change("deaths_averted", screened, unscreened)
	measures := []model.Measure{
		screened,
		model.Curve("other_deaths", count, sum(c.Ledger, model.Plain, model.OtherDeaths)),
		averted,
		model.Ratio("mortality_reduction_percent", percent, 100*averted.Value, unscreened.Value),
	}
	for _, w := range []model.Weighting{model.Plain, model.DiscountedEffects} {
		suffix := ""
		if w != model.Plain {
			suffix = "_discounted"
		}
		lived := func(l *model.Ledger) model.Measure {
			return model.Curve("life_years"+suffix, years, sum(l, w, model.UndiagnosedYears, model.DiagnosedYears))
		}
		adjusted := func(l *model.Ledger) model.Measure { return model.Curve("qalys"+suffix, qalys, o.adjust(l, w)) }
		life, quality := lived(c.Ledger), adjusted(c.Ledger)
		measures = append(measures,
			life, change("life_years_gained"+suffix, lived(c.Unscreened), life),
			quality, change("qalys_gained"+suffix, adjusted(c.Unscreened), quality))
	}
	return measures
}

func sum(l *model.Ledger, w model.Weighting, tallies ...model.Tally) []float64 {
	total := l.ByAge(model.Key{Tally: tallies[0]}, w)
	for _, t := range tallies[1:] {
		for age, v := range l.ByAge(model.Key{Tally: t}, w) {
			total[age] += v
		}
	}
	return total
}

func (o outcomes) adjust(l *model.Ledger, w model.Weighting) []float64 {
	total := make([]float64, l.Years)
	for i := range l.Series {
		s := &l.Series[i]
		if s.Tally != model.DiagnosedYears && s.State != "" {
			continue
		}
		for age, quality := range o.quality[s.Key] {
			total[age] += quality * s.Values[w][age]
		}
	}
	return total
}

// change returns one curve less another.
func change(name string, from, to model.Measure) model.Measure {
	m := model.Amount(name, to.Unit, difference(to.Value, from.Value))
	m.ByAge = make([]float64, len(to.ByAge))
	for age := range m.ByAge {
		m.ByAge[age] = difference(to.ByAge[age], from.ByAge[age])
	}
	return m
}

// difference returns a-b, or 0 where that is only the rounding of long sums.
func difference(a, b float64) float64 {
	if math.Abs(a-b) < 1e-12*math.Abs(a) {
		return 0
	}
	return a - b
}
