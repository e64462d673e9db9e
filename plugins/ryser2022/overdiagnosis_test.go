package ryser2022

import (
	"fmt"
	"math"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func us2014() model.LifeTable {
	table := load("us_female_allcause_hazard_2014.csv")
	return model.LifeTable{Name: "us-2014", Hazard: table.Column("hazard").Numbers}
}

func TestOverdiagnosisAtEveryScreen(t *testing.T) {
	want := load("overdiagnosis.csv")
	if want.Rows() != 80 {
		t.Errorf("%d rows", want.Rows())
	}
	lifeTable := us2014()
	intervals := map[string]float64{"annual": 1, "biennial": 2}

	for row := range want.Rows() {
		theta := want.Column("theta").Label(row)
		schedule := want.Column("programme").Label(row)
		screen := want.Column("age").Label(row)
		var ages []float64
		for age := 50.0; age <= 74; age += intervals[schedule] {
			ages = append(ages, age)
		}

		// A row is for the screen at an age, or else for the whole programme.
		var got yield
		for k, y := range newProgramme(ages, lifeTable, nil).yields(vectors[theta], paperChangepoints) {
			if fmt.Sprint(ages[k]) == screen {
				got = y
				break
			}
			got.add(y)
		}

		name := fmt.Sprint(theta, " ", schedule, " ", screen)
		near(t, name+" detected", got.detected, want.Column("p_screen_detected").Numbers[row], 1e-8)
		within(t, name+" total", got.overdiagnosedPercent()/100, want.Column("total").Numbers[row], 1e-9)
		within(t, name+" indolent", got.indolentPercent()/100, want.Column("indolent").Numbers[row], 1e-9)
		within(t, name+" progressive", got.progressivePercent()/100, want.Column("progressive").Numbers[row], 1e-9)
	}
}

// TestOverdiagnosisUnderAConstantHazard has Q = ξ/(ξ+λ) for life. With an end d years on,
// a share exp(-(ξ+λ)d) of the rest is overdiagnosed too.
func TestOverdiagnosisUnderAConstantHazard(t *testing.T) {
	const (
		death  = 0.03
		lambda = 0.2
	)
	lifeTable := model.LifeTable{FirstAge: 60, Hazard: []float64{death, death, death}}
	shareAtFirstScreen := func(endAge *float64) float64 {
		p := newProgramme([]float64{60.25, 70.5}, lifeTable, endAge)
		yields := p.yields(mixture{0.002, 0, lambda, 0.8}, []float64{40})
		return yields[0].overdiagnosedPercent() / 100
	}

	q := death / (death + lambda)
	near(t, "for life", shareAtFirstScreen(nil), q, 1e-12)
	near(t, "to an end", shareAtFirstScreen(new(72.75)), q+(1-q)*math.Exp(-(death+lambda)*12.5), 1e-12)
}
