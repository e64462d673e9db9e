package host

import (
	"slices"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func withFatal(states []string, values ...float64) *model.Disease {
	survival := &model.Survival{Clock: model.ClinicalClock, Fatal: model.ForStates(states, values)}
	return &model.Disease{States: []string{"early", "late"}, Survival: survival}
}

func TestAPluginsDefaultStandsForTheOtherStates(t *testing.T) {
	d := withFatal([]string{"default", "early"}, 0.3, 0)
	if err := checkDisease(d); err != nil {
		t.Fatal(err)
	}
	if fatal := d.Survival.Fatal; !slices.Equal(fatal.Names, d.States) || fatal.Values[0].Value != 0 || fatal.Values[1].Value != 0.3 {
		t.Errorf("fatal is %+v", fatal)
	}
}

func TestADiseaseThatCannotBeRunIsRefused(t *testing.T) {
	for want, d := range map[string]*model.Disease{
		`no value for "late"`: withFatal([]string{"early"}, 0.1),
		`"erly", which is no`: withFatal([]string{"default", "erly"}, 0.3, 0),
		"not from 0 to 1":     withFatal([]string{"default"}, 1.5),
		"reserved":            {States: []string{model.Clinical}},
		"impossible":          {States: []string{"a"}, Transitions: []model.Transition{{From: model.Healthy, To: model.Clinical}}},
	} {
		if err := checkDisease(d); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
