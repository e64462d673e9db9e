package heggland2023

import (
	"math"
	"math/rand/v2"
	"testing"
)

// followWoman steps through the rounds up to a date, and returns a woman's state
// then, with the date on which her screening ended if it has.
func followWoman(s schedule, born, date float64) (now state, ended float64) {
	now = unscreened
	invitations := 0
	for day := s.start; day <= date; day += s.interval {
		age := day - born + s.interval/2
		if age >= float64(s.ages.From) && age < float64(s.ages.To+1) {
			now = min(state(invitations), laterRounds)
			invitations++
		} else if invitations > 0 {
			return afterScreening, day
		}
	}
	return now, 0
}

func TestSharesAgreeWithFollowingWomen(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		p := programme{
			ages:     ageRange{From: 45 + random.IntN(6), To: 60 + random.IntN(10)},
			interval: []float64{1, 1.5, 2, 3}[random.IntN(4)],
		}
		s := newSchedule(1996+random.Float64()*4, p, exclusionParams{})
		age := float64(44 + random.IntN(30))
		year := float64(1995 + random.IntN(14))
		width := float64(1 + 4*random.IntN(2))
		c := cell{age: span{from: age, until: age + width}, year: singleYear(year)}
		s.setShares(&c)

		const women = 10000
		var shares [unscreened + 1]float64
		var since float64
		for i := range women {
			// A golden-ratio lattice covers the cell evenly.
			date := year + (float64(i)+0.5)/women
			born := date - age - width*math.Mod(float64(i)*math.Phi, 1)
			now, ended := followWoman(s, born, date)
			shares[now] += 1.0 / women
			if now == afterScreening {
				since += (date - ended) / women
			}
		}

		for now, share := range c.shares {
			within(t, shareColumns[now], share, shares[now], 0.002)
		}
		within(t, "person-time since screening", c.sinceScreening*c.shares[afterScreening], since, 0.01)
	}
}

func TestStartDates(t *testing.T) {
	for label, want := range map[string]float64{
		"2001.5":              2001.5,
		"2001-07-01":          2001.5,
		"2001-04":             2001.25,
		"2001-02-15 00:00:00": 2001 + 1.5/12,
	} {
		got, _ := parseStart(label)
		within(t, label, got, want, 1e-12)
	}
	for _, label := range []string{"1/7/2001", "96", "NaN", "soon"} {
		if _, ok := parseStart(label); ok {
			t.Errorf("%s is accepted", label)
		}
	}
}
