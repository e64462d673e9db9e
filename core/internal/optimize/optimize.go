// Package optimize searches irregular screening schedules, in one model or across several.
//
// With everyone attending, the undiagnosed women are a vector on which ageing and
// screening act linearly, and each additive measure is a sum of linear functions
// of it. A sweep through the candidate ages therefore needs to keep only the
// schedules that no other dominates, which proves its answer best.
package optimize

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// The limits on a search.
const (
	MaxAges    = 200
	MaxScreens = 60
)

// A Request says what to search for.
type Request struct {
	// From, To and Every give the candidate ages. NaN ends are the population's, up to age 84.
	From, To, Every float64
	// Screens lists the numbers of screens to find a schedule for; nil leaves the number free.
	Screens []int
	// Effect is maximised; with a willingness to pay, its value less Cost is.
	Effect, Cost     string
	WillingnessToPay *float64
	// Limits has the most that a schedule may reach of some measures, in every model.
	Limits map[string]float64
	// Models chooses among the manifest's; nil is all that can be searched.
	Models []string
	// Relative takes regret as a share of each model's best gain, not as a difference.
	Relative bool
}

func (r *Request) objective() []term {
	if r.WillingnessToPay == nil {
		return []term{{r.Effect, 1}}
	}
	return []term{{r.Effect, *r.WillingnessToPay}, {r.Cost, -1}}
}

func (r *Request) measures() []string {
	names := slices.Collect(maps.Keys(r.Limits))
	for _, t := range r.objective() {
		names = append(names, t.measure)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// A contender is one model of the search.
type contender struct {
	name   string
	groups []*lattice
	plans  []*manifest.Simulation
	// aims has the objective first, then the limits.
	aims []aim
	own  *search
}

// An Outcome is what a search found.
type Outcome struct {
	Request
	Ages      []float64
	Schedules []Schedule
	Warnings  []string
	// AllHaveRates says that every model of the manifest can run on the cohort engine.
	AllHaveRates bool

	contenders []*contender
}

// A Schedule is the answer for one number of screens.
type Schedule struct {
	Ages   []float64
	Proved bool
	// In is by model.
	In []Standing
}

// A Standing is how a schedule does in one model, beside that model's own best.
type Standing struct {
	Model string
	// Regular is the value of the best evenly spaced schedule with as many screens; NaN if there is none.
	Value, Regular float64
	Best           float64
	BestAges       []float64
	BestProved     bool
	BestRegular    float64
}

// Search finds the schedules, and confirms their values on the cohort engine.
func Search(ctx context.Context, m *manifest.Manifest, findings map[string]*model.Findings, r Request, progress model.Progress) (*Outcome, error) {
	o := &Outcome{Request: r, AllHaveRates: true}
	if results.IsHarm(r.Effect) {
		o.Warnings = append(o.Warnings, results.Harmful(r.Effect))
	}
	if err := o.enrol(ctx, m, findings); err != nil {
		return nil, err
	}
	wanted := r.Screens
	if wanted == nil {
		wanted = []int{anyNumber}
	}
	for i, c := range o.contenders {
		progress(i, len(o.contenders)+1)
		if err := o.searchOwn(ctx, c); err != nil {
			return nil, err
		}
	}
	progress(len(o.contenders), len(o.contenders)+1)
	joint, err := o.searchJoint(ctx, wanted)
	if err != nil {
		return nil, err
	}
	var impossible []string
	for _, n := range wanted {
		if found, proved := joint.answer(ctx, n); found.exists() {
			o.record(ctx, joint, n, found, proved)
		} else {
			impossible = append(impossible, fmt.Sprint(n))
		}
	}
	if o.Schedules == nil {
		return nil, diag.New("no schedule within the limits was found", "raise the limits, which are per 1000 women, or ask for fewer screens")
	} else if impossible != nil {
		o.Warnings = append(o.Warnings, "no schedule within the limits was found with "+diag.Some(impossible)+" screens")
	}
	return o, o.confirm(ctx)
}

func (o *Outcome) mostScreens() int {
	if o.Screens != nil {
		return slices.Max(o.Screens)
	}
	return min(len(o.Ages), MaxScreens)
}

// searchOwn finds a model's own best schedules. It first looks without the limits,
// since that is quick, and proves every answer that keeps within them anyway.
func (o *Outcome) searchOwn(ctx context.Context, c *contender) error {
	loss := func(values []float64, _ int) float64 { return -values[0] }
	free := newSearch(newSpace(c.aims[:1]), o.mostScreens(), loss)
	free.tryRegular()
	if err := free.sweep(ctx); err != nil || len(c.aims) == 1 {
		c.own = free
		return err
	}
	c.own = newSearch(newSpace(c.aims), o.mostScreens(), loss)
	c.own.tryRegular()
	for _, f := range free.best {
		c.own.try(f.schedule)
	}
	err := c.own.sweep(ctx)
	leader := math.Inf(1)
	for _, f := range c.own.best {
		leader = min(leader, f.loss)
	}
	for n, f := range free.best {
		// With a free number of screens it is enough that n cannot beat the leader.
		reached := c.own.best[n].loss
		if o.Screens == nil {
			reached = leader
		}
		c.own.proved[n] = c.own.proved[n] || free.proved[n] && reached <= f.loss+rounding*math.Abs(f.loss)
	}
	return err
}

// searchJoint looks for the least worst-case regret. With one model that is its own best.
func (o *Outcome) searchJoint(ctx context.Context, wanted []int) (*search, error) {
	if len(o.contenders) == 1 {
		return o.contenders[0].own, nil
	}
	// ideal and scale are by number of screens and model. Only wanted numbers have them.
	ideal, scale := map[int][]float64{}, map[int][]float64{}
	var aims []aim
	var seeds [][]int
	for _, c := range o.contenders {
		aims = append(aims, c.aims...)
		for _, n := range wanted {
			best, _ := c.own.answer(ctx, n)
			ideal[n], scale[n], seeds = append(ideal[n], -best.loss), append(scale[n], 1), append(seeds, best.schedule)
			if gain := math.Abs(-best.loss - c.aims[0].base()); o.Relative && best.exists() {
				scale[n][len(scale[n])-1] = max(gain, 1e-9)
			}
		}
	}
	joint := newSearch(newSpace(aims), o.mostScreens(), func(values []float64, n int) float64 {
		if o.Screens == nil {
			n = anyNumber
		} else if ideal[n] == nil {
			return math.Inf(1)
		}
		worst := math.Inf(-1)
		for m, best := range ideal[n] {
			worst = max(worst, (best-values[m*(1+len(o.Limits))])/scale[n][m])
		}
		return worst
	})
	joint.tryRegular()
	for _, seed := range seeds {
		joint.try(seed)
	}
	return joint, joint.sweep(ctx)
}

func (o *Outcome) agesOf(schedule []int) []float64 {
	ages := make([]float64, len(schedule))
	for i, k := range schedule {
		ages[i] = o.Ages[k]
	}
	return ages
}

func (o *Outcome) record(ctx context.Context, joint *search, n int, found find, proved bool) {
	s, stride := Schedule{Ages: o.agesOf(found.schedule), Proved: proved}, 1+len(o.Limits)
	valueOf := func(f find, at int) float64 {
		if !f.exists() {
			return math.NaN()
		}
		return f.values[at]
	}
	regretless := true
	for m, c := range o.contenders {
		c.own.try(found.schedule) // it may beat an unproved best
		best, bestProved := c.own.answer(ctx, n)
		s.In = append(s.In, Standing{
			Model: c.name, Value: found.values[m*stride], Regular: valueOf(joint.regular[len(found.schedule)], m*stride),
			Best: best.values[0], BestAges: o.agesOf(best.schedule), BestProved: bestProved, BestRegular: valueOf(c.own.regular[len(best.schedule)], 0),
		})
		s.Proved, regretless = s.Proved && bestProved, regretless && bestProved && slices.Equal(best.schedule, found.schedule)
	}
	s.Proved = s.Proved || regretless
	o.Schedules = append(o.Schedules, s)
}
