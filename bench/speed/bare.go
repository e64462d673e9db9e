//go:build unix

package main

import (
	"fmt"
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// The model of e2e/testdata/examples/benchmark.yaml.
const (
	startAge, followUp  = 40, 60
	onsetRate           = 0.003
	meanSojourn         = 3
	meanSurvival        = 6
	sensitivity         = 0.85
	fatalFound, fatal   = 0.2, 0.3
	firstScreen, screen = 10, 13 // years after the start; number, two years apart
)

// bare is the baseline: the same model in one loop of one process, with no
// plugin, ledger, curve, cost or standard error. It keeps five totals, counts the
// healthy by their year of death alone, and so does much less than the engine.
func bare(women uint64, life model.LifeTable) string {
	var alive [followUp + 2]float64
	for year := range followUp + 1 {
		alive[year] = life.Surviving(startAge, float64(startAge+year))
	}
	const slices = 4096
	var guide [slices]uint8
	for i := range guide {
		for alive[guide[i]+1] > float64(i+1)/slices {
			guide[i]++
		}
	}
	stream := func(name string) model.Stream { return model.NewStream(1, name) }
	death := stream("death")
	onset := stream("onset")
	sojourn := stream("sojourn")
	kills := stream("fatal")
	survival := stream("survival")
	var tests [screen]model.Stream
	for k := range tests {
		tests[k] = stream("test").Occasion(uint64(k))
	}
	spared := uint64(math.Exp(-onsetRate*followUp) * 0x1p64)

	var bySlice [slices]int64
	var screens, found, over, averted, gained float64
	var ill [1024]uint64
	for first := uint64(0); first < women; first += uint64(len(ill)) {
		n := 0
		for id := first; id < min(women, first+uint64(len(ill))); id++ {
			bySlice[death.Bits(id)>>52]++
			ill[n&1023] = id
			if onset.Bits(id) >= spared {
				n++
			}
		}
		for _, id := range ill[:n] {
			begins := onset.Exponential(id) / onsetRate
			if begins > firstScreen+2*(screen-1) {
				continue // no screen can matter to her
			}
			u := death.Uniform(id)
			dies := float64(followUp)
			year := int(guide[int(u*slices)&(slices-1)])
			for u < alive[year+1] {
				year++
			}
			if year < followUp {
				dies = float64(year) + (alive[year]-u)/(alive[year]-alive[year+1])
			}
			surfaces := begins + meanSojourn*sojourn.Exponential(id)
			k := max(0, int(begins-firstScreen+2)/2)
			stop := min(dies, surfaces)
			for k < screen && float64(firstScreen+2*k) < stop && tests[k].Uniform(id) >= sensitivity {
				k++
			}
			if k < screen && float64(firstScreen+2*k) < stop {
				k++
				found++
				if surfaces > dies {
					over++
				} else if v := kills.Uniform(id); v >= fatalFound && v < fatal {
					if end := surfaces + meanSurvival*survival.Exponential(id); end < dies {
						averted++
						gained += dies - end
					}
				}
			}
			screens -= float64(max(0, min(screen, int(dies-firstScreen+2)/2)-k))
		}
	}
	for i, count := range bySlice {
		screens += float64(count) * float64(max(0, min(screen, (int(guide[i])-firstScreen+2)/2)))
	}
	per := 1000 / float64(women)
	return fmt.Sprintf("screens %.0f, screen_detected %.2f, overdiagnosed %.3f, deaths_averted %.3f, life_years_gained %.2f",
		screens*per, found*per, over*per, averted*per, gained*per)
}
