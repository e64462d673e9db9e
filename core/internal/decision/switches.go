package decision

import "gonum.org/v1/gonum/floats"

// A Switch is a value of a parameter from which another strategy is best.
type Switch struct {
	At float64
	// To is the index of that strategy.
	To int
}

// Switches follows the best strategy through a parameter's rising values. The net benefits are
// by value and strategy, and are taken as linear between values, which is exact for a price.
// The first switch is at the first value.
func Switches(values []float64, benefits [][]float64) []Switch {
	best := floats.MaxIdx(benefits[0])
	switches := []Switch{{At: values[0], To: best}}
	for i := 1; i < len(values); i++ {
		for {
			next, share := firstToOvertake(best, benefits[i-1], benefits[i])
			if next == best {
				break
			}
			best = next
			switches = append(switches, Switch{At: values[i-1] + share*(values[i]-values[i-1]), To: best})
		}
	}
	return switches
}

// firstToOvertake returns the strategy that first passes the best one between two values, and at what
// share of the way. It returns the best one itself if none does.
func firstToOvertake(best int, before, after []float64) (next int, share float64) {
	next = best
	for rival := range after {
		lead := after[rival] - after[best]
		if lead <= 0 {
			continue
		}
		lag := max(0, before[best]-before[rival])
		own := lag / (lag + lead)
		if next == best || own < share || own == share && after[rival] > after[next] {
			next = rival
			share = own
		}
	}
	return next, share
}
