package host

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/wire"
)

// Courses asks a natural history for the courses of a batch of women.
func (m *Module) Courses(ctx context.Context, batch model.Batch) (*model.Courses, error) {
	request := &wire.CoursesRequest{Module: m.request, Seed: batch.Seed, First: batch.First, Count: batch.Count}
	var courses *model.Courses
	err := m.call(ctx, "Courses", func(ctx context.Context, service wire.PluginClient) error {
		reply, err := service.Courses(ctx, request)
		if err != nil {
			return err
		}
		courses = wire.ToCourses(reply)
		return checkCourses(courses, batch, len(m.states))
	})
	return courses, err
}

// situationsPerCall keeps a request for performance near 6 MiB.
const situationsPerCall = 1 << 18

// Performance asks a test about each situation.
func (m *Module) Performance(ctx context.Context, situations []model.Point) (model.Performance, error) {
	var all model.Performance
	for part := range slices.Chunk(situations, situationsPerCall) {
		request := m.performanceRequest(part)
		err := m.call(ctx, "Performance", func(ctx context.Context, service wire.PluginClient) error {
			reply, err := service.Performance(ctx, request)
			if err != nil {
				return err
			}
			if err := checkNumbers("the chance of a positive result", reply.GetPositive(), len(part), probability); err != nil {
				return err
			}
			all.Positive = append(all.Positive, reply.GetPositive()...)
			all.Dose = append(all.Dose, reply.GetDose()...)
			all.Biopsy = append(all.Biopsy, reply.GetBiopsy()...)
			return checkPerformance(all)
		})
		if err != nil {
			return model.Performance{}, err
		}
	}
	return all, nil
}

// checkPerformance checks the answers that a test may leave out.
func checkPerformance(p model.Performance) error {
	if p.Dose != nil {
		if err := checkNumbers("the dose", p.Dose, len(p.Positive), notNegative); err != nil {
			return err
		}
	}
	if p.Biopsy == nil {
		return nil
	}
	return checkNumbers("the share that is biopsied", p.Biopsy, len(p.Positive), probability)
}

func (m *Module) performanceRequest(situations []model.Point) *wire.PerformanceRequest {
	stateIndex := map[string]int32{"": -1}
	for i, state := range m.states {
		stateIndex[state] = int32(i)
	}
	request := &wire.PerformanceRequest{
		Module:           m.request,
		Age:              make([]float64, len(situations)),
		State:            make([]int32, len(situations)),
		Round:            make([]uint32, len(situations)),
		YearsSinceScreen: make([]float64, len(situations)),
	}
	for i, s := range situations {
		request.Age[i] = s.Age
		request.State[i] = stateIndex[s.State]
		request.Round[i] = uint32(s.Round)
		request.YearsSinceScreen[i] = s.YearsSinceScreen
	}
	return request
}

// Prices asks a cost module for the price of each series in each year of age.
func (m *Module) Prices(ctx context.Context, layout *ledger.Layout) (model.Prices, error) {
	request := &wire.PricesRequest{
		Module:   m.request,
		Keys:     wire.FromKeys(layout.Keys),
		FirstAge: uint32(layout.FirstAge),
		Years:    uint32(layout.Columns),
	}
	var prices model.Prices
	err := m.call(ctx, "Prices", func(ctx context.Context, service wire.PluginClient) error {
		reply, err := service.Prices(ctx, request)
		if err != nil {
			return err
		}
		prices = model.Prices{Currency: printable(reply.GetCurrency()), Warnings: reply.GetWarnings()}
		for _, c := range reply.GetCategories() {
			prices.Categories = append(prices.Categories, model.Category{Name: c.GetName(), Price: c.GetPrice()})
		}
		return checkPrices(prices, len(layout.Keys)*layout.Columns)
	})
	return prices, err
}

// Ledgers is a question to an outcome module.
type Ledgers struct {
	// Layout has years of age for its columns.
	Layout     *ledger.Layout
	Unscreened ledger.Ledger
	Strategies []Screened
	// Scale multiplies every ledger, to make it per 1000 women.
	Scale float64
	// Curves asks for the measures by age too.
	Curves bool
}

// A Screened is one strategy with its ledger.
type Screened struct {
	// Strategy is a model.Strategy as JSON.
	Strategy []byte
	// Ledger is nil if it is the unscreened one.
	Ledger ledger.Ledger
}

// valuesPerCall keeps a request for measures near 1 MiB, unless one ledger is larger.
const valuesPerCall = 1 << 17

// Measures asks an outcome module about each strategy.
func (m *Module) Measures(ctx context.Context, q Ledgers) ([][]model.Measure, error) {
	request := &wire.MeasuresRequest{
		Module:     m.request,
		Keys:       wire.FromKeys(q.Layout.Keys),
		FirstAge:   uint32(q.Layout.FirstAge),
		Years:      uint32(q.Layout.Columns),
		Unscreened: q.pack(q.Unscreened),
		Curves:     q.Curves,
	}
	var all [][]model.Measure
	for part := range slices.Chunk(q.Strategies, max(1, valuesPerCall/q.Layout.Size())) {
		request.Comparisons = nil
		for _, s := range part {
			request.Comparisons = append(request.Comparisons, &wire.Comparison{StrategyJson: s.Strategy, Ledger: q.pack(s.Ledger)})
		}
		err := m.call(ctx, "Measures", func(ctx context.Context, service wire.PluginClient) error {
			reply, err := service.Measures(ctx, request)
			if err != nil {
				return err
			}
			measures, err := readMeasures(reply, len(part), q.Layout.Columns)
			all = append(all, measures...)
			return err
		})
		if err != nil {
			return nil, err
		}
		for _, sent := range request.Comparisons {
			recycle(sent.GetLedger())
		}
	}
	recycle(request.Unscreened)
	return all, nil
}

// recycle takes back what pack returned, once it has been sent.
func recycle(packed *wire.Ledger) {
	if packed != nil {
		ledger.Recycle(packed.Values)
	}
}

func readMeasures(reply *wire.MeasuresReply, strategies, years int) ([][]model.Measure, error) {
	if got := len(reply.GetComparisons()); got != strategies {
		return nil, fmt.Errorf("it answered for %d strategies, not %d", got, strategies)
	}
	all := make([][]model.Measure, strategies)
	for i, sent := range reply.GetComparisons() {
		all[i] = wire.ToMeasures(sent)
		if err := checkMeasures(all[i], years); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// pack scales a ledger, and leaves out the series that are all zeros.
func (q *Ledgers) pack(l ledger.Ledger) *wire.Ledger {
	if l == nil {
		return nil
	}
	packed := &wire.Ledger{}
	for series := range q.Layout.Keys {
		if slices.ContainsFunc(q.Layout.Values(l, ledger.Series(series)), func(v float64) bool { return v != 0 }) {
			packed.Series = append(packed.Series, uint32(series))
		}
	}
	size := ledger.Weightings * q.Layout.Columns
	packed.Values = q.Layout.New()[:len(packed.Series)*size]
	for i, series := range packed.Series {
		floats.ScaleTo(packed.Values[i*size:][:size], q.Scale, q.Layout.Values(l, ledger.Series(series)))
	}
	return packed
}
