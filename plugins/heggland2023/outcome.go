package heggland2023

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

const maxFollowUps = 20

// The units of the outcome's measures.
const (
	percentOfDetected = "percent of screen-detected"
	percentagePoints  = "percentage points"
	perLivingWomen    = "per 1000 living women"
)

type outcomeParams struct {
	FollowUpAges []int  `json:"follow_up_ages" range:"[1,150]" default:"[85]" unit:"years" doc:"The birthdays at which the cumulative excess is read. One that is not after a strategy's last screen gives no share or bias for it."`
	Denominator  string `json:"denominator" choices:"alive,undiagnosed" default:"alive" doc:"The women behind each rate: all who survive other causes, as near to a registry's population as every model can give, or the undiagnosed."`
}

// An outcome applies the paper's estimator to a simulated model, in which the truth is known.
type outcome struct {
	// followUpAges rise.
	followUpAges []int
	// perSurvivor takes rates among all who survive other causes, and not among the undiagnosed.
	perSurvivor bool
	setting     model.Setting
	// alive is the chance of surviving other causes to the start of each year of the
	// ledger, up to the last follow-up. meanAlive is its mean over the year.
	alive, meanAlive []float64
}

func newOutcome(p outcomeParams, s model.Setting) (model.Outcome, error) {
	ages := slices.Compact(slices.Sorted(slices.Values(p.FollowUpAges)))
	if err := checkFollowUpAges(ages, s); err != nil {
		return nil, err
	}

	o := &outcome{followUpAges: ages, perSurvivor: p.Denominator == "alive", setting: s}
	for age := math.Floor(s.StartAge); age < float64(slices.Max(ages)); age++ {
		from := max(age, s.StartAge)
		alive := s.LifeTable.Surviving(s.StartAge, from)
		// With a constant hazard that adds up to H over the year, mean survival is (1 - exp(-H)) / H.
		meanSurvival := 1.0
		if hazard := s.LifeTable.HazardAt(age) * (age + 1 - from); hazard > 0 {
			meanSurvival = -math.Expm1(-hazard) / hazard
		}
		o.alive = append(o.alive, alive)
		o.meanAlive = append(o.meanAlive, alive*meanSurvival)
	}
	return o, nil
}

func checkFollowUpAges(sorted []int, s model.Setting) error {
	if len(sorted) == 0 || len(sorted) > maxFollowUps {
		return model.Mistake("follow_up_ages",
			fmt.Sprintf("there must be from 1 to %d ages", maxFollowUps),
			"write them as [75, 85]")
	}
	last := float64(sorted[len(sorted)-1])
	if float64(sorted[0]) <= s.StartAge || last > s.EndAge {
		return model.Mistake("follow_up_ages",
			fmt.Sprintf("follow-up to %v is not within the study's ages, %g to %g", sorted, s.StartAge, s.EndAge),
			"give ages above start_age and up to end_age, or raise end_age")
	}
	if s.LifeTable.Surviving(s.StartAge, last) < 1e-9 {
		return model.Mistake("follow_up_ages",
			fmt.Sprintf("by the life table nobody lives to %g", last),
			"give an earlier age")
	}
	return nil
}

// trueCounts are the simulated screen-detected cancers, and those among them that
// would never surface (indolent) or not in the woman's life (overdiagnosed).
type trueCounts struct{ detected, indolent, overdiagnosed float64 }

// Measures takes the difference in cumulative rate with and without screening,
// conditional on being alive, as a share of the cumulative rate of
// screen-detected cancer (Heggland et al. 2023).
func (o *outcome) Measures(c model.Comparison) ([]model.Measure, error) {
	screens := c.Strategy.Ages
	detected, clinical := o.rates(c.Ledger, screens)
	_, withoutScreening := o.rates(c.Unscreened, nil)
	excess := make([]float64, len(clinical))
	floats.AddTo(excess, clinical, detected)
	floats.Sub(excess, withoutScreening)

	truth := trueCounts{
		detected:      c.Ledger.Total(model.Key{Tally: model.Diagnoses, Detection: model.ScreenDetected}, model.Plain),
		indolent:      c.Ledger.Total(model.Key{Tally: model.IndolentOverdiagnoses}, model.Plain),
		overdiagnosed: c.Ledger.Total(model.Key{Tally: model.Overdiagnoses}, model.Plain),
	}
	measures := []model.Measure{
		model.Ratio("true_indolent_percent", percentOfDetected, 100*truth.indolent, truth.detected),
		model.Ratio("true_overdiagnosed_percent", percentOfDetected, 100*truth.overdiagnosed, truth.detected),
		model.Curve("excess_incidence", perLivingWomen, excess),
	}

	for _, age := range o.followUpAges {
		years := min(age-c.Ledger.FirstAge, len(excess))
		cumulativeExcess := floats.Sum(excess[:years])
		// While screens are still to come, the excess is no estimate of the whole programme's overdiagnosis.
		if len(screens) == 0 || screens[len(screens)-1] < float64(age) {
			measures = append(measures, estimateAndBiases(age, cumulativeExcess, floats.Sum(detected[:years]), truth)...)
		}
		name := fmt.Sprintf("cumulative_excess_at_%d", age)
		measures = append(measures, model.Amount(name, perLivingWomen, cumulativeExcess))
	}
	return measures, nil
}

// estimateAndBiases returns the cumulative excess at an age as a share of the
// cumulative rate of screen-detected cancer, and that less each true share.
func estimateAndBiases(age int, excess, detected float64, truth trueCounts) []model.Measure {
	bias := func(name string, count float64) model.Measure {
		// The true share is put over the estimate's denominator, so that the difference is one ratio.
		if truth.detected > 0 {
			count *= detected / truth.detected
		}
		return model.Ratio(fmt.Sprintf("excess_bias_%s_at_%d", name, age), percentagePoints, 100*(excess-count), detected)
	}
	return []model.Measure{
		model.Ratio(fmt.Sprintf("excess_percent_at_%d", age), percentOfDetected, 100*excess, detected),
		bias("indolent", truth.indolent),
		bias("overdiagnosed", truth.overdiagnosed),
	}
}

// rates returns screen-detected and clinical diagnoses per 1000 living women in
// each year of age, and 0 after the last follow-up.
func (o *outcome) rates(l *model.Ledger, screens []float64) (detected, clinical []float64) {
	detected = l.ByAge(model.Key{Tally: model.Diagnoses, Detection: model.ScreenDetected}, model.Plain)
	clinical = l.ByAge(model.Key{Tally: model.Diagnoses, Detection: model.ClinicallyDetected}, model.Plain)
	undiagnosedYears := l.ByAge(model.Key{Tally: model.UndiagnosedYears}, model.Plain)
	for i := range l.Years {
		ages := span{from: max(float64(l.FirstAge+i), o.setting.StartAge), until: float64(l.FirstAge + i + 1)}
		followed := i < len(o.alive)
		switch {
		case followed && o.perSurvivor:
			clinical[i] /= o.meanAlive[i]
			detected[i] *= o.screenWeight(o.alive[i], ages, screens)
		case followed && undiagnosedYears[i] != 0:
			thousandsOfWomen := undiagnosedYears[i] / ages.width() / 1000
			detected[i] /= thousandsOfWomen
			clinical[i] /= thousandsOfWomen
		default:
			detected[i] = 0
			clinical[i] = 0
		}
	}
	return detected, clinical
}

// screenWeight returns 1 over the mean chance of being alive at the screens within
// some ages, or 1 if there are none. A screen meets the women who are alive on its
// day, which is not the year's mean.
func (o *outcome) screenWeight(aliveAtStart float64, ages span, screens []float64) float64 {
	var count, alive float64
	first, _ := slices.BinarySearch(screens, ages.from)
	for _, screen := range screens[first:] {
		if screen >= ages.until {
			break
		}
		count++
		alive += aliveAtStart * o.setting.LifeTable.Surviving(ages.from, screen)
	}

	if count == 0 {
		return 1
	}
	return count / alive
}
