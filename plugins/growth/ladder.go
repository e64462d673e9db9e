package growth

import (
	"fmt"
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// A rung is a range of diameters, and one preclinical state.
type rung struct {
	name string
	from float64
	// diameter stands for the whole range: it is the geometric mean of its ends.
	diameter float64
}

// ladder has its finest rungs where sensitivity changes most.
var ladder = newLadder()

func newLadder() []rung {
	edges := []float64{0.25}
	for _, part := range []struct{ step, until float64 }{{0.25, 0.5}, {0.5, 10}, {1, 20}, {2.5, 30}, {5, 85}, {15, 100}, {28, 128}, {48, 176}} {
		for edges[len(edges)-1] < part.until {
			edges = append(edges, edges[len(edges)-1]+part.step)
		}
	}
	rungs := make([]rung, len(edges)-1)
	for i := range rungs {
		rungs[i] = rung{name: fmt.Sprintf("%gmm", edges[i]), from: edges[i], diameter: math.Sqrt(edges[i] * edges[i+1])}
	}
	return rungs
}

// rungOf returns the index of the rung that holds a diameter. The first and the last are open.
func rungOf(diameter float64) int {
	i := 0
	for i+1 < len(ladder) && ladder[i+1].from <= diameter {
		i++
	}
	return i
}

func states() []string {
	names := make([]string, len(ladder))
	for i, r := range ladder {
		names[i] = r.name
	}
	return names
}

// spread says how the stage goes by size. The formula is our assumption, and its defaults are
// rounded from the calibrations of the scenario compare-us.
type spread struct {
	SpreadSize   float64 `json:"spread_size" range:"[0.1,1000]" default:"22" unit:"mm" doc:"The diameter at which half of the cancers are regional or distant. The default is calibrated, not published."`
	SpreadPower  float64 `json:"spread_power" range:"[0,50]" default:"1.8" doc:"How steeply that share rises with the diameter. The default is calibrated, not published."`
	DistantPower float64 `json:"distant_power" range:"[0,100]" default:"4" doc:"The share of those that are distant is that share to this power. The default is calibrated, not published."`
}

// stages returns their shares at each diameter d, however the cancer is found:
//
//	advanced = 1 / (1 + (spread_size / d)^spread_power)
//	local = 1 - advanced        distant = advanced^(1 + distant_power)
func (s spread) stages() []model.Stage {
	var local, regional, distant []float64
	for _, r := range ladder {
		advanced := 1 / (1 + math.Pow(s.SpreadSize/r.diameter, s.SpreadPower))
		farthest := math.Pow(advanced, 1+s.DistantPower)
		local = append(local, 1-advanced)
		regional = append(regional, max(0, advanced-farthest))
		distant = append(distant, farthest)
	}
	names := states()
	return []model.Stage{
		{Name: "local", Share: model.ForStates(names, local)},
		{Name: "regional", Share: model.ForStates(names, regional)},
		{Name: "distant", Share: model.ForStates(names, distant)},
	}
}
