package heggland2023

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

// A curve is incidence per 100,000 in each year of a course.
type curve struct {
	*course
	// The rates are NaN where a table of excess incidence does not settle them.
	unscreened, screened []quantity
	relative, excess     []quantity
	// cumulative is the excess up to the end of each year.
	cumulative []quantity
	covariance *mat.SymDense
}

func (k *curve) add(unscreened, screened quantity) {
	k.addYear(unscreened, screened, screened.over(unscreened), screened.plus(-1, unscreened))
}

func (k *curve) addYear(unscreened, screened, relative, excess quantity) {
	var before quantity
	if n := len(k.cumulative); n > 0 {
		before = k.cumulative[n-1]
	}
	k.unscreened, k.screened = append(k.unscreened, unscreened), append(k.screened, screened)
	k.relative, k.excess, k.cumulative = append(k.relative, relative), append(k.excess, excess), append(k.cumulative, before.plus(1, excess))
}

// estimates returns the summary of Heggland et al. (2023), with r1 and r0 the
// rates with and without screening:
//
//	excess          = sum(r1 - r0) up to the follow-up age
//	screen-detected = share * sum(r1) over the screening ages
//	non-progressive = excess / screen-detected
func (k *curve) estimates() []model.Estimate {
	estimate := func(name, unit string, q quantity) model.Estimate {
		if k.covariance == nil {
			return model.Estimate{Name: name, Unit: unit, Value: q.value}
		}
		return findings.Normal(name, unit, q.value, q.se(k.covariance))
	}
	years := k.ScreeningAges.To - k.ScreeningAges.From + 1
	var detected quantity
	for _, rate := range k.screened[:years] {
		detected = detected.plus(k.share, rate)
	}
	const unit = "per 100,000"
	during, left := k.cumulative[years-1], k.cumulative[len(k.cumulative)-1]
	screening := []model.Estimate{estimate("screen_detected", unit, detected), estimate("excess_during_screening", unit, during)}
	if !k.complete() {
		return screening
	}
	probability := estimate("probability_percent", "% of women", left.times(100/per100k))
	all := []model.Estimate{estimate("nonprogressive_percent", "% of detected", left.over(detected).times(100)), probability}
	if probability.Value > 0 {
		women := model.Estimate{Name: "women_per_case", Unit: "women", Value: 100 / probability.Value}
		// If the excess might be 0, its reciprocal has no interval.
		if probability.Lower != nil && *probability.Lower > 0 {
			women.Lower, women.Upper = new(100 / *probability.Upper), new(100 / *probability.Lower)
		}
		all = append(all, women)
	}
	return append(append(all, screening...),
		estimate("deficit_after_screening", unit, during.plus(-1, left)), estimate("cumulative_excess", unit, left))
}

// table returns the curve by age. The interval of a ratio is normal on the log scale.
func (k *curve) table(name string) *findings.Table {
	t := findings.NewTable(name, "age", "rate_unscreened", "rate_screened",
		"relative_incidence", "relative_incidence_lower", "relative_incidence_upper", "excess", "excess_lower", "excess_upper", "deficit",
		"excess_cumulative", "excess_cumulative_lower", "excess_cumulative_upper")
	for i, excess := range k.excess {
		age, relative, cumulative := k.ScreeningAges.From+i, k.relative[i], k.cumulative[i]
		factor := math.Exp(min(100, findings.Z95*relative.se(k.covariance)/relative.value))
		margin, cumulativeMargin := findings.Z95*excess.se(k.covariance), findings.Z95*cumulative.se(k.covariance)
		deficit := math.NaN()
		if age > k.ScreeningAges.To {
			deficit = -excess.value
		}
		t.Add(age, k.unscreened[i].value, k.screened[i].value, relative.value, relative.value/factor, relative.value*factor,
			excess.value, excess.value-margin, excess.value+margin, deficit,
			cumulative.value, cumulative.value-cumulativeMargin, cumulative.value+cumulativeMargin)
	}
	return t
}

// report adds the curve's estimates and table, under the name of a convention
// unless it is the paper's.
func (k *curve) report(convention string, out *model.Findings) {
	name := "excess_incidence"
	if convention == "" {
		out.Notes = append(out.Notes, fmt.Sprintf("The excess incidence is for screening %v, with follow-up to age %d.", k.programme, k.followUp))
	}
	for _, e := range k.estimates() {
		if convention != "" {
			e.Name, name = convention+"."+e.Name, "excess_incidence_"+convention
		} else if e.Name == "probability_percent" && e.Value <= 0 {
			out.Notes = append(out.Notes, "The deficit after screening outweighs the excess during it, so there is no women_per_case.")
		} else if e.Name == "women_per_case" && k.covariance != nil && e.Lower == nil {
			out.Notes = append(out.Notes, "women_per_case has no interval, because the interval of the excess includes 0.")
		}
		out.Estimates = append(out.Estimates, e)
	}
	out.Tables = append(out.Tables, k.table(name).Table)
}

// plot describes the curve's figures, with the cross-section beside it unless that is nil.
func (k *curve) plot(section *curve, out *model.Findings) {
	t := k.table("")
	layer := func(name string, style model.Style, column string) model.Layer {
		l := t.Layer(name, style, "age", column)
		if k.covariance != nil {
			l.Lower, l.Upper = t.Column(column+"_lower").Numbers, t.Column(column+"_upper").Numbers
		}
		return l
	}
	from, to := float64(k.ScreeningAges.From), float64(k.followUp-1)
	intervals := ""
	if k.covariance != nil {
		intervals = " With 95% intervals."
	}
	cumulative := []model.Layer{findings.Level(0, from, to), layer("cumulative excess", model.Line, "excess_cumulative")}
	if section != nil {
		cumulative[1].Name = fmt.Sprintf("cohort %g in %g, as in the paper", k.cohort, k.year)
		cumulative = append(cumulative, section.table("").Layer(fmt.Sprintf("cross-section of %g", k.year), model.Dashed, "age", "excess_cumulative"))
	}
	const age = "Age (years)"
	out.Plots = append(out.Plots, model.Plot{
		Name: "cumulative_excess", Title: "Cumulative excess incidence", XLabel: age, YLabel: "Excess cases per 100,000 women", Layers: cumulative,
		Caption: "The excess builds up during screening, and falls as the cancers found early fail to appear later. What is left is taken as non-progressive." + intervals,
	}, model.Plot{
		Name: "relative_incidence", Title: "Relative incidence", XLabel: age, YLabel: "Incidence with screening over without",
		Caption: fmt.Sprintf("Invited women are screened at ages %d to %d.%s", k.ScreeningAges.From, k.ScreeningAges.To, intervals),
		Layers:  []model.Layer{findings.Level(1, from, to), layer("relative incidence", model.Line, "relative_incidence")},
	}, model.Plot{
		Name: "excess_incidence", Title: "Excess and deficit by age", XLabel: age, YLabel: "Excess cases per 100,000 person-years",
		Caption: "Incidence with screening less incidence without; a deficit is below 0." + intervals,
		Layers:  []model.Layer{layer("excess", model.Bars, "excess")},
	})
}
