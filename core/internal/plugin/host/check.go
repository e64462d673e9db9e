package host

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// huge bounds every number in a reply, so that no sum or square overflows.
const huge = 1e100

var (
	finite      = schema.Range{Min: -huge, Max: huge}
	notNegative = schema.Range{Min: 0, Max: huge}
	probability = schema.Range{Min: 0, Max: 1}
	yearlyRate  = schema.Range{Min: 0, Max: model.Certain}
)

// ErrRange marks a number that a reply cannot hold.
var ErrRange = errors.New("out of range")

func checkNumbers(what string, values []float64, length int, within schema.Range) error {
	if len(values) != length {
		return fmt.Errorf("%s has %d values, not %d", what, len(values), length)
	}
	for _, v := range values {
		switch {
		case within.Contains(v):
		case !finite.Contains(v):
			return fmt.Errorf("%w: %s is %v, which is not a finite number", ErrRange, what, v)
		case within.Max == huge:
			return fmt.Errorf("%w: %s is %v, which is negative", ErrRange, what, v)
		default:
			return fmt.Errorf("%w: %s is %v, which is not %s", ErrRange, what, v, within)
		}
	}
	return nil
}

// names checks that names are fit for columns and files, and that none repeats.
type names map[string]bool

func (seen names) add(what, name string) error {
	for i, c := range []byte(name) {
		isLetter := c >= 'a' && c <= 'z'
		mayFollow := c == '_' || c >= '0' && c <= '9'
		if !isLetter && (i == 0 || !mayFollow) {
			return fmt.Errorf("the %s name %q is not lower-case letters, digits and underscores", what, name)
		}
	}
	if name == "" || len(name) > 100 || seen[name] {
		return fmt.Errorf("the %s name %q is empty, too long or taken", what, name)
	}
	seen[name] = true
	return nil
}

func checkPrices(prices model.Prices, cells int) error {
	seen := names{"discounted": true}
	for _, c := range prices.Categories {
		if err := seen.add("category", c.Name); err != nil {
			return err
		}
		if err := checkNumbers("the price of "+c.Name, c.Price, cells, finite); err != nil {
			return err
		}
	}
	return nil
}

func checkMeasures(measures []model.Measure, years int) error {
	seen := make(names, len(measures))
	for _, m := range measures {
		if err := seen.add("measure", m.Name); err != nil {
			return err
		}
		if !finite.Contains(m.Value) || !finite.Contains(m.Denominator) {
			return checkNumbers("the measure "+m.Name, []float64{m.Value, m.Denominator}, 2, finite)
		}
		if m.ByAge != nil {
			if err := checkNumbers("the curve of "+m.Name, m.ByAge, years, finite); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkTable(t *model.Table) error {
	if len(t.Columns) == 0 {
		return errors.New("it has no columns")
	}
	for _, c := range t.Columns {
		if c.Len() != t.Rows() || c.Numbers != nil && c.Codes != nil || c.Until != nil && len(c.Until) != len(c.Numbers) {
			return fmt.Errorf("column %q has the wrong length, or both numbers and labels", c.Name)
		}
		if slices.ContainsFunc(c.Codes, func(code int32) bool { return code < -1 || int(code) >= len(c.Levels) }) {
			return fmt.Errorf("column %q has a code without a label", c.Name)
		}
		if slices.ContainsFunc(c.Numbers, func(v float64) bool { return math.IsInf(v, 0) }) {
			return fmt.Errorf("column %q has an infinite number", c.Name)
		}
	}
	return nil
}

func checkFindings(f *model.Findings) error {
	files := names{"estimates": true}
	for _, t := range f.Tables {
		if err := files.add("table", t.Name); err != nil {
			return err
		}
		if disk.IsReserved(t.Name) {
			return fmt.Errorf("the table name %q cannot name a file on Windows", t.Name)
		}
	}

	estimates := map[string]bool{}
	for _, e := range f.Estimates {
		if e.Name == "" || estimates[e.Name] {
			return fmt.Errorf("the estimate name %q is empty or taken", e.Name)
		}
		estimates[e.Name] = true
	}
	if f.Draws != nil {
		for _, c := range f.Draws.Columns {
			if !estimates[c.Name] {
				continue
			}
			if err := checkNumbers("a draw of "+c.Name, c.Numbers, f.Draws.Rows(), finite); err != nil {
				return err
			}
		}
	}

	plots := names{}
	for _, p := range f.Plots {
		if err := plots.add("plot", p.Name); err != nil {
			return err
		}
		if err := p.Check(); err != nil {
			return err
		}
	}
	return nil
}

func checkPresentation(p *model.Presentation) error {
	plots := names{}
	for _, plot := range p.Plots {
		if err := plots.add("plot", plot.Name); err != nil {
			return err
		}
		if err := plot.Check(); err != nil {
			return err
		}
	}
	return nil
}
