package study

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// A curvePool adds up the curves of one model's strata.
type curvePool struct {
	strata int
	// curves is by strategy.
	curves [][]*pooledCurve
}

type pooledCurve struct {
	model.Measure
	// strata counts those that gave it.
	strata int
}

// add takes a stratum's measures, whose curves start some places after the pool's.
func (p *curvePool) add(measures [][]model.Measure, offset int, share float64) {
	p.strata++
	for strategy, own := range measures {
		if strategy == len(p.curves) {
			p.curves = append(p.curves, nil)
		}
		for _, m := range own {
			if len(m.ByAge) == 0 || m.IsRatio {
				continue
			}
			c := p.curveOf(strategy, m)
			c.strata++
			c.ByAge = append(c.ByAge, make([]float64, max(0, offset+len(m.ByAge)-len(c.ByAge)))...)
			floats.AddScaled(c.ByAge[offset:][:len(m.ByAge)], share, m.ByAge)
		}
	}
}

func (p *curvePool) curveOf(strategy int, like model.Measure) *pooledCurve {
	for _, c := range p.curves[strategy] {
		if c.Name == like.Name {
			return c
		}
	}
	c := &pooledCurve{Measure: model.Measure{Name: like.Name, Unit: like.Unit}}
	p.curves[strategy] = append(p.curves[strategy], c)
	return c
}

// finish returns the curves that every stratum gave, of the measures that the population has.
func (p *curvePool) finish(whole estimate.ByStrategy, modelName string, strategies []string, first int) []results.Curve {
	var curves []results.Curve
	for i, own := range p.curves {
		for _, c := range own {
			if c.strata < p.strata || whole.Find(i, c.Name) == nil {
				continue
			}
			curves = append(curves, results.Curve{Model: modelName, Strategy: strategies[i], Measure: c.Name, Unit: c.Unit, First: first, Values: c.ByAge})
		}
	}
	return curves
}

// A partPool adds up the counts by state, test and round of one model's strata. A stratum
// that lacks a part has none of its events.
type partPool struct {
	parts []pooledPart
	index map[evaluate.Part]int
}

type pooledPart struct {
	evaluate.Part
	value, variance float64
}

func (p *partPool) add(parts []evaluate.Part, means *estimate.Means, sampled bool, share float64) {
	if p.index == nil {
		p.index = map[evaluate.Part]int{}
	}
	for k, part := range parts {
		i, known := p.index[part]
		if !known {
			i = len(p.parts)
			p.index[part] = i
			p.parts = append(p.parts, pooledPart{Part: part})
		}
		mean, variance := means.At(k)
		p.parts[i].value += share * mean
		if sampled {
			p.parts[i].variance += share * share * variance
		}
	}
}

// partTables builds by_state.csv, by_test.csv and by_round.csv.
type partTables struct{ byState, byTest, byRound *model.TableBuilder }

func newPartTables() partTables {
	table := func(name string, by ...string) *model.TableBuilder {
		return model.NewTableBuilder(name, slices.Concat([]string{"model", "strategy", "measure"}, by, []string{"value", "se", "unit"})...)
	}
	return partTables{byState: table("by_state", "state", "detection"), byTest: table("by_test", "test"), byRound: table("by_round", "round")}
}

// add writes a model's parts, but for the measures that the whole of it lacks.
func (t partTables) add(pool *partPool, modelName string, strategies []string, lacks []string) {
	const unit = "per 1000 women"
	order := []string{"invitations", "screens", "false_positives", "benign_biopsies", "diagnoses", "screen_detected", "overdiagnosed", "interval_cancers", "cancer_deaths"}
	slices.SortStableFunc(pool.parts, func(a, b pooledPart) int {
		return cmp.Or(a.Strategy-b.Strategy, slices.Index(order, a.Measure)-slices.Index(order, b.Measure), a.Round-b.Round)
	})

	for _, p := range pool.parts {
		se := estimate.Settled(math.Sqrt(p.variance), p.value)
		switch strategy := strategies[p.Strategy]; {
		case slices.Contains(lacks, p.Measure):
		case p.Detection != "":
			t.byState.AddRow(modelName, strategy, p.Measure, p.State, p.Detection, p.value, se, unit)
		case p.Round > 0:
			t.byRound.AddRow(modelName, strategy, p.Measure, p.Round, p.value, se, unit)
		default:
			t.byTest.AddRow(modelName, strategy, p.Measure, p.Test, p.value, se, unit)
		}
	}
}

// tables leaves out those without rows, and those by test and round unless the work has its rounds.
func (t partTables) tables(hasRounds bool) []model.Table {
	tables := []model.Table{t.byState.Table()}
	if hasRounds {
		tables = append(tables, t.byTest.Table(), t.byRound.Table())
	}
	return slices.DeleteFunc(tables, func(table model.Table) bool { return table.Rows() == 0 })
}
