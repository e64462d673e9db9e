package ryser2022

import (
	"fmt"
	"math"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func us2014() model.LifeTable {
	return model.LifeTable{Name: "us-2014", Hazard: load("us_female_allcause_hazard_2014.csv").Column("hazard").Numbers}
}

func TestOverdiagnosisAtEveryScreen(t *testing.T) {
	want := load("overdiagnosis.csv")
	for row := range want.Rows() {
		theta, programme, age := want.Column("theta").Label(row), want.Column("programme").Label(row), want.Column("age").Label(row)
		var ages []float64
		for age := 50.0; age <= 74; age += map[string]float64{"annual": 1, "biennial": 2}[programme] {
			ages = append(ages, age)
		}
		o := &overdiagnosis{overdiagnosisParams{LifeTable: us2014()}, &source{posterior: posterior{paperChangepoints, []mixture{vectors[theta]}}}}
		byScreen, got, _ := o.overDraws(t.Context(), ages, func() {})
		for k := range ages {
			if fmt.Sprint(ages[k]) == age {
				got = byScreen[k]
			}
		}
		name := fmt.Sprint(theta, " ", programme, " ", age)
		near(t, name+" found", got[0].found, want.Column("p_screen_detected").Numbers[row], 1e-8)
		for i, column := range []string{"total", "indolent", "progressive"} {
			within(t, name+" "+column, measures[i].of(got[0])/100, want.Column(column).Numbers[row], 1e-9)
		}
	}
	if want.Rows() != 80 {
		t.Errorf("%d rows", want.Rows())
	}
}

// TestOverdiagnosisUnderAConstantHazard has Q = ξ/(ξ+λ), and with an end d years
// on, exp(-(ξ+λ)d) of the rest besides.
func TestOverdiagnosisUnderAConstantHazard(t *testing.T) {
	const death, lambda = 0.03, 0.2
	o := &overdiagnosis{source: &source{posterior: posterior{changepoints: []float64{40}}}}
	o.LifeTable = model.LifeTable{FirstAge: 60, Hazard: []float64{death, death, death}}
	share := func() float64 {
		return measures[0].of(o.yields(mixture{0.002, 0, lambda, 0.8}, []float64{60.25, 70.5}, []float64{1, 1})[0]) / 100
	}
	q := death / (death + lambda)
	near(t, "for life", share(), q, 1e-12)
	o.EndAge = new(72.75)
	near(t, "to an end", share(), q+(1-q)*math.Exp(-(death+lambda)*12.5), 1e-12)
}
