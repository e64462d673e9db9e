package report

import (
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

func TestASweepIsDrawnThroughTheMiddleOfTheOthers(t *testing.T) {
	design := vary.Design{Sweeps: []vary.Sweep{{Name: "a", Values: []float64{1, 2, 3}}, {Name: "b", Values: []float64{10, 20}}}}
	got := design.Variant(gridPoint(design.Sweeps, 1, 0) - 1).Parameters
	if got["a"] != 2 || got["b"] != 10 || heldAtMiddle(design.Sweeps, 1) != "With a at 2." {
		t.Errorf("the point has %v, and the caption is %q", got, heldAtMiddle(design.Sweeps, 1))
	}
}

func TestATornadoStartsAtTheNetBenefitOverTheBestRival(t *testing.T) {
	j := &decision.Judgement{Axes: results.Axes{Cost: "cost", Effect: "qalys"}, WillingnessToPay: new(10.0)}
	j.Strategies = []decision.Agreement{{Name: "none"}, {Name: "s"}, {Name: "rival"}}
	index := results.NewIndex([]results.Row{
		{Strategy: "none", Measure: "cost", Value: 5},
		{Strategy: "none", Measure: "qalys", Value: 100},
		{Strategy: "s", Measure: "cost", Value: 25},
		{Strategy: "s", Measure: "qalys", Value: 103},
		{Strategy: "rival", Measure: "cost", Value: 11},
		{Strategy: "rival", Measure: "qalys", Value: 102},
	})
	o := j.Objective()
	if got, _ := o.Of("s", o.Scores(index, "")); got != -4 {
		t.Errorf("the base case is %v, want 10 × 1 - 14", got)
	}
}

func TestFiguresHaveSafeAndDistinctFileNames(t *testing.T) {
	b := &builder{fileNames: map[string]bool{}}
	got := []string{b.fileName("../Frontier A"), b.fileName("frontier/a")}
	if !slices.Equal(got, []string{"frontier-a", "frontier-a-2"}) {
		t.Errorf("the names are %q", got)
	}
}

func TestAPriorIsNotSaidToBeDrawn(t *testing.T) {
	b := &builder{Result: &results.Result{}}
	b.Run.Design = vary.Design{Draws: 10, Distributions: []vary.Distribution{{Name: "price", Family: "gamma"}, {Name: "start", Family: "dirichlet"}}}
	b.Calibrations = []results.Analysis{{Name: "m", Findings: &model.Findings{Estimates: []model.Estimate{{Name: "start.local"}}}}}
	b.labels = summary.LabelsOf(&b.Run)
	b.comparison = summary.NewComparison(b.Result)
	if got := b.simulationAssumptions(); !slices.Contains(got, "These parameters are drawn independently: price (gamma).") {
		t.Errorf("the assumptions are %q", got)
	}
}
