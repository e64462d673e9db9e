package plan

import (
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/model"
)

func TestOnlyWhatVariesIsWorkedOutAgain(t *testing.T) {
	doubled := 0
	double := func(x float64) float64 {
		doubled++
		return 2 * x
	}
	now := &Binding{}
	fixed := Map(now, Fixed(3.0), double)
	varying := Map(now, Varying(func(b *Binding) float64 { return b.Variant.Parameters["p"] }), double)
	both := List(now, []Value[float64]{fixed, varying})

	doubled = 0
	got := both.In(&Binding{Variant: vary.Variant{Kind: vary.Draw, Parameters: map[string]float64{"p": 5}}})
	if got[0] != 6 || got[1] != 10 || doubled != 1 {
		t.Errorf("got %v after %d conversions, want [6 10] after 1", got, doubled)
	}
}

func TestAManifestsSurvivalReplacesOrAmendsThePlugins(t *testing.T) {
	plugins := &model.Survival{Clock: model.DiagnosisClock, Fatal: model.Constant(0.5), Hazard: model.Constant(0.1)}
	other := new(Fixed(model.Constant(0.3)))
	for source, c := range map[string]struct {
		own           Survivals
		clock         model.Clock
		fatal, hazard float64
	}{
		"plugin":                        {nil, model.DiagnosisClock, 0.5, 0.1},
		"plugin and the manifest":       {Survivals{{Fatal: other}}, model.DiagnosisClock, 0.3, 0.1},
		"manifest":                      {Survivals{{Hazard: other}}, model.ClinicalClock, 1, 0.3},
		"shared block and the manifest": {Survivals{{Shared: true, Hazard: other}, {Fatal: other}}, model.ClinicalClock, 0.3, 0.3},
	} {
		got, _ := c.own.Over(plugins, true, &Binding{})
		if got.Clock != c.clock || got.Fatal.Value != c.fatal || got.Hazard.Value != c.hazard || c.own.Source() != source {
			t.Errorf("%s: got %+v, said to be from the %s", source, got, c.own.Source())
		}
	}
}

func TestASharedByStateMayNameTheStatesOfAnyModel(t *testing.T) {
	first := Reader{Model: &Model{}}
	second := Reader{Model: &Model{}}
	states := map[Reader][]string{first: {"early"}, second: {"local", "late"}}
	check := func(names ...string) string {
		keys := Keys{Names: names, Lines: make([]int, len(names))}
		p := Plan{StateKeys: []*StateKeys{{Keys: keys, Readers: []Reader{first, second}}}}
		return p.CheckStates(states).Mistakes.Error()
	}
	if got := check("early", "late", Default); got != "" {
		t.Errorf("sound keys give %s", got)
	}
	if got := check("early", "late"); !strings.Contains(got, "no value for the state local") {
		t.Errorf("a missing state gives %s", got)
	}
	if got := check("early", "locl", Default); !strings.Contains(got, `did you mean "local"`) {
		t.Errorf("a misspelt state gives %s", got)
	}
}
