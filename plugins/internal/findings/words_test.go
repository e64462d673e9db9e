package findings

import (
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func TestAnEstimateIsQuotedAndLabelled(t *testing.T) {
	out := &model.Findings{Estimates: []model.Estimate{Normal("set_a.elpd", "", 0.5, 0.1), {Name: "women", Value: 1234.4}}}
	Label(out, map[string]string{"elpd": "predictive density"})
	for got, want := range map[string]string{
		Quote(out, "set_a.elpd", "%"): "0.500% (95% interval 0.304 to 0.696)",
		Quote(out, "women", ""):       "1234",
		out.Estimates[0].Label:        "set a: predictive density",
		out.Estimates[1].Label:        "",
		And([]string{"a", "b", "c"}):  "a, b and c",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
