package study

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// An estimate is a measure with the Monte Carlo (co)variances of its value and
// its denominator. They are NaN if the blocks cannot give them.
type estimate struct {
	model.Measure
	VarValue, VarDenominator, Covariance float64
}

// A sheet holds the estimates of each strategy, for one model and group.
type sheet [][]estimate

func newSheet(measures [][]model.Measure) sheet {
	s := make(sheet, len(measures))
	for i := range measures {
		for _, m := range measures[i] {
			s[i] = append(s[i], estimate{Measure: m})
		}
	}
	return s
}

// names lists the sheet's measures, each once.
func (s sheet) names() (names []string) {
	seen := map[string]bool{}
	for _, estimates := range s {
		for _, e := range estimates {
			if !seen[e.Name] {
				seen[e.Name], names = true, append(names, e.Name)
			}
		}
	}
	return names
}

func (s sheet) keep(wanted func(measure string) bool) {
	for i := range s {
		s[i] = slices.DeleteFunc(s[i], func(e estimate) bool { return !wanted(e.Name) })
	}
}

// A spread gathers each measure block by block. The strategies of a block share
// their women, so the spread of a difference between them is a paired one.
type spread struct {
	women []float64
	// values is by strategy and measure.
	values []map[string]*blockValues
}

type blockValues struct{ value, denominator []float64 }

func (s *spread) add(women float64, measures [][]model.Measure) {
	s.women = append(s.women, women)
	for i := range measures {
		if i == len(s.values) {
			s.values = append(s.values, map[string]*blockValues{})
		}
		for _, m := range measures[i] {
			v := s.values[i][m.Name]
			if v == nil {
				v = &blockValues{}
				s.values[i][m.Name] = v
			}
			v.value, v.denominator = append(v.value, m.Value), append(v.denominator, m.Denominator)
		}
	}
}

// apply gives a sheet its variances. With B blocks that hold shares w of the women:
//
//	cov(x, y) = B/(B-1) × Σ w² (x - mean x)(y - mean y)
func (s *spread) apply(to sheet) {
	blocks, total := float64(len(s.women)), floats.Sum(s.women)
	covariance := func(x, y []float64) (sum float64) {
		meanX, meanY := floats.Dot(x, s.women)/total, floats.Dot(y, s.women)/total
		for b, women := range s.women {
			sum += (women / total) * (women / total) * (x[b] - meanX) * (y[b] - meanY)
		}
		return sum * blocks / (blocks - 1)
	}
	for i := range to {
		for k := range to[i] {
			e := &to[i][k]
			if e.VarValue = math.NaN(); blocks < 2 {
				continue
			}
			if v := s.values[i][e.Name]; v != nil && len(v.value) == len(s.women) {
				e.VarValue, e.VarDenominator = covariance(v.value, v.value), covariance(v.denominator, v.denominator)
				e.Covariance = covariance(v.value, v.denominator)
			}
		}
	}
}

// pool weights the sheets of independent groups by their shares. A measure that
// some group lacks is left out.
func pool(sheets []sheet, shares []float64) sheet {
	if len(sheets) == 1 {
		return sheets[0]
	}
	pooled := make(sheet, len(sheets[0]))
	for i := range pooled {
		for _, first := range sheets[0][i] {
			sum := estimate{Measure: model.Measure{Name: first.Name, Unit: first.Unit, IsRatio: first.IsRatio, ByAge: make([]float64, len(first.ByAge))}}
			found := 0
			for g, share := range shares {
				k := slices.IndexFunc(sheets[g][i], func(e estimate) bool { return e.Name == first.Name })
				if k < 0 {
					continue
				}
				e := sheets[g][i][k]
				found++
				sum.Value += share * e.Value
				sum.Denominator += share * e.Denominator
				sum.VarValue += share * share * e.VarValue
				sum.VarDenominator += share * share * e.VarDenominator
				sum.Covariance += share * share * e.Covariance
				if len(e.ByAge) == len(sum.ByAge) {
					floats.AddScaled(sum.ByAge, share, e.ByAge)
				}
			}
			if found == len(sheets) {
				pooled[i] = append(pooled[i], sum)
			}
		}
	}
	return pooled
}

// resolve divides a ratio, with its standard error by the delta method. It
// reports false if the denominator is 0.
func (e estimate) resolve() (value, se float64, ok bool) {
	value, variance := e.Value, e.VarValue
	if e.IsRatio {
		value /= e.Denominator
		variance = (variance - 2*value*e.Covariance + value*value*e.VarDenominator) / (e.Denominator * e.Denominator)
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return 0, 0, false
		}
	}
	if se = math.Sqrt(max(variance, 0)); se < rounding*math.Abs(value) {
		se = 0
	}
	return value, se, true
}

// rows returns a sheet's rows, named after a template.
func (s sheet) rows(template results.Row, strategies []string) []results.Row {
	var rows []results.Row
	for i, estimates := range s {
		for _, e := range estimates {
			if value, se, ok := e.resolve(); ok {
				row := template
				row.Strategy, row.Measure, row.Unit = strategies[i], e.Name, e.Unit
				row.Value, row.SE, row.Lower, row.Upper = value, se, results.Absent, results.Absent
				rows = append(rows, row)
			}
		}
	}
	return rows
}

func (s sheet) curves(modelName string, strategies []string, firstAge int) []results.Curve {
	var curves []results.Curve
	for i, estimates := range s {
		for _, e := range estimates {
			if len(e.ByAge) > 0 && !e.IsRatio {
				curves = append(curves, results.Curve{
					Model: modelName, Strategy: strategies[i], Measure: e.Name, Unit: e.Unit, FirstAge: firstAge, Values: e.ByAge,
				})
			}
		}
	}
	return curves
}
