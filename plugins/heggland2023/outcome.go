package heggland2023

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

const maxFollowUps = 20

type outcomeParams struct {
	FollowUpAges []int  `json:"follow_up_ages" range:"[1,150]" default:"[85]" unit:"years" doc:"The birthdays at which the cumulative excess is read. One that is not after a strategy's last screen gives no share or bias for it."`
	Denominator  string `json:"denominator" choices:"alive,undiagnosed" default:"alive" doc:"The women behind each rate: all who survive other causes, as near to a registry's population as every model can give, or the undiagnosed."`
}

type outcome struct {
	outcomeParams
	setting model.Setting
	// alive is the chance of surviving other causes to the start of each year of
	// the ledger, and meanAlive its mean over the year.
	alive, meanAlive []float64
}

func newOutcome(p outcomeParams, s model.Setting) (model.Outcome, error) {
	slices.Sort(p.FollowUpAges)
	ages := slices.Compact(p.FollowUpAges)
	if len(ages) == 0 || len(ages) > maxFollowUps {
		return nil, model.Mistake("follow_up_ages", fmt.Sprintf("there must be from 1 to %d ages", maxFollowUps), "write them as [75, 85]")
	}
	last := float64(ages[len(ages)-1])
	if float64(ages[0]) <= s.StartAge || last > s.EndAge {
		return nil, model.Mistake("follow_up_ages", fmt.Sprintf("follow-up to %v is not within the study's ages, %g to %g", ages, s.StartAge, s.EndAge),
			"give ages above start_age and up to end_age, or raise end_age")
	}
	if s.LifeTable.Surviving(s.StartAge, last) < 1e-9 {
		return nil, model.Mistake("follow_up_ages", fmt.Sprintf("by the life table nobody lives to %g", last), "give an earlier age")
	}
	o := &outcome{outcomeParams: outcomeParams{ages, p.Denominator}, setting: s}
	for age := math.Floor(s.StartAge); age < last; age++ {
		from := max(age, s.StartAge)
		alive, mean := s.LifeTable.Surviving(s.StartAge, from), 1.0
		if hazard := s.LifeTable.HazardAt(age) * (age + 1 - from); hazard > 0 {
			mean = -math.Expm1(-hazard) / hazard
		}
		o.alive, o.meanAlive = append(o.alive, alive), append(o.meanAlive, alive*mean)
	}
	return o, nil
}

// Measures takes the difference in cumulative rate with and without screening,
// conditional on being alive, as a share of the cumulative rate of
// screen-detected cancer (Heggland et al. 2023).
func (o *outcome) Measures(c model.Comparison) ([]model.Measure, error) {
	detected, excess := o.rates(c.Ledger, c.Strategy.Ages)
	floats.Add(excess, detected)
	_, unscreened := o.rates(c.Unscreened, nil)
	floats.Sub(excess, unscreened)

	total := func(t model.Tally, d model.Detection) float64 {
		return c.Ledger.Total(model.Key{Tally: t, Detection: d}, model.Plain)
	}
	found, indolent, over := total(model.Diagnoses, model.ScreenDetected), total(model.IndolentOverdiagnoses, ""), total(model.Overdiagnoses, "")
	const percent, points, perWomen = "percent of screen-detected", "percentage points", "per 1000 living women"
	measures := []model.Measure{
		model.Ratio("true_indolent_percent", percent, 100*indolent, found),
		model.Ratio("true_overdiagnosed_percent", percent, 100*over, found),
		model.Curve("excess_incidence", perWomen, excess),
	}
	for _, age := range o.FollowUpAges {
		years := min(age-c.Ledger.FirstAge, len(excess))
		left, screenDetected := floats.Sum(excess[:years]), floats.Sum(detected[:years])
		bias := func(name string, truth float64) model.Measure {
			if found > 0 {
				truth *= screenDetected / found
			}
			return model.Ratio(fmt.Sprintf("excess_bias_%s_at_%d", name, age), points, 100*(left-truth), screenDetected)
		}
		// While screens are still to come, the excess is no estimate of the whole programme's overdiagnosis.
		if screens := c.Strategy.Ages; len(screens) == 0 || screens[len(screens)-1] < float64(age) {
			measures = append(measures, model.Ratio(fmt.Sprintf("excess_percent_at_%d", age), percent, 100*left, screenDetected),
				bias("indolent", indolent), bias("overdiagnosed", over))
		}
		measures = append(measures, model.Amount(fmt.Sprintf("cumulative_excess_at_%d", age), perWomen, left))
	}
	return measures, nil
}

// rates returns screen-detected and clinical diagnoses per 1000 living women in
// each year of age, and 0 after the last follow-up.
func (o *outcome) rates(l *model.Ledger, screens []float64) (detected, clinical []float64) {
	detected = l.ByAge(model.Key{Tally: model.Diagnoses, Detection: model.ScreenDetected}, model.Plain)
	clinical = l.ByAge(model.Key{Tally: model.Diagnoses, Detection: model.ClinicallyDetected}, model.Plain)
	undiagnosed := l.ByAge(model.Key{Tally: model.UndiagnosedYears}, model.Plain)
	for i := range l.Years {
		from := max(float64(l.FirstAge+i), o.setting.StartAge)
		until := float64(l.FirstAge + i + 1)
		switch {
		case i >= len(o.alive) || o.Denominator != "alive" && undiagnosed[i] == 0:
			detected[i], clinical[i] = 0, 0
		case o.Denominator != "alive":
			women := undiagnosed[i] / (until - from) / 1000
			detected[i], clinical[i] = detected[i]/women, clinical[i]/women
		default:
			// A screen meets the women who are alive on its day, not the year's mean.
			var count, alive float64
			for first, _ := slices.BinarySearch(screens, from); first < len(screens) && screens[first] < until; first++ {
				count++
				alive += o.alive[i] * o.setting.LifeTable.Surviving(from, screens[first])
			}
			if clinical[i] /= o.meanAlive[i]; count > 0 {
				detected[i] *= count / alive
			}
		}
	}
	return detected, clinical
}
