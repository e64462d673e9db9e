package decision

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func describe(options ...float64) string {
	var all []Option
	for i := 0; i < len(options); i += 2 {
		all = append(all, Option{fmt.Sprint(i / 2), options[i], options[i+1]})
	}
	var parts []string
	for _, r := range Frontier(all) {
		if r.Status == OnFrontier {
			parts = append(parts, fmt.Sprintf("%s:%.6g", r.Name, r.ICER))
		}
	}
	return strings.Join(parts, " ")
}

func TestFrontiersThatOtherToolsGotWrong(t *testing.T) {
	for want, got := range map[string]string{
		"2:NaN":           describe(900, 5.0, 950, 5.2, 880, 5.2),
		"0:NaN 3:25":      describe(0, 0, 30, 1, 70, 2, 75, 3),
		"0:NaN 1:3 2:3":   describe(0, 0, 0.3, 0.1, 0.9, 0.3), // on one line, but for rounding
		"0:NaN 1:10 2:10": describe(0, 0, 10, 1, 10, 1),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// bruteForce applies the definitions to whole numbers, in which they are exact.
func bruteForce(o Option, all []Option) Status {
	status := OnFrontier
	for _, a := range all {
		if a.Cost <= o.Cost && a.Effect >= o.Effect && (a.Cost < o.Cost || a.Effect > o.Effect) {
			return Dominated
		}
		for _, b := range all {
			if a.Effect < o.Effect && o.Effect < b.Effect && (o.Cost-a.Cost)*(b.Effect-a.Effect) > (b.Cost-a.Cost)*(o.Effect-a.Effect) {
				status = ExtendedlyDominated
			}
		}
	}
	return status
}

func TestFrontierEqualsBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	seen := map[Status]int{}
	for range 5000 {
		all, span := make([]Option, 1+random.IntN(9)), 2+random.IntN(12)
		for i := range all {
			all[i] = Option{Cost: float64(random.IntN(span) - 3), Effect: float64(random.IntN(span) - 3)}
		}
		ranked := Frontier(all)
		for _, r := range ranked {
			icer := math.NaN()
			for _, before := range ranked {
				if r.Status == OnFrontier && before.Status == OnFrontier && before.Effect < r.Effect {
					icer = (r.Cost - before.Cost) / (r.Effect - before.Effect)
				}
			}
			if seen[r.Status]++; r.Status != bruteForce(r.Option, all) || fmt.Sprint(r.ICER) != fmt.Sprint(icer) {
				t.Fatalf("%+v among %v: want %s, ICER %v", r, all, bruteForce(r.Option, all), icer)
			}
		}
	}
	if seen[ExtendedlyDominated] < 100 {
		t.Errorf("too few cases of extended dominance: %v", seen)
	}
}

func TestShortfall(t *testing.T) {
	ranked := Frontier([]Option{{"none", 0, 5}, {"a", 10, 15}, {"b", 30, 25}, {"below", 20, 17}, {"beyond", 60, 25}})
	for _, r := range ranked {
		if got, want := Shortfall(ranked, r, ranked[0].Option), map[string]float64{"below": 3.0 / 15, "beyond": 0.5}[r.Name]; math.Abs(got-want) > 1e-12 {
			t.Errorf("%s falls short by %v, want %v", r.Name, got, want)
		}
	}
}

func TestEVPIAndAcceptability(t *testing.T) {
	u := NewAcceptability([]float64{1}, 3)
	u.Add([]Option{{Effect: 12}, {Effect: 4}, {Effect: 4}})
	u.Add([]Option{{Effect: 2}, {Effect: 8}, {Effect: 8}})
	if value, best := u.EVPI(0); value != 3 || best != 0 {
		t.Errorf("EVPI %v with option %d, want 10 - 7 = 3 with option 0", value, best)
	}
	for option, want := range []float64{0.5, 0.25, 0.25} {
		if got := u.Probability(0, option); got != want {
			t.Errorf("option %d is best with probability %v, want %v", option, got, want)
		}
	}
}
