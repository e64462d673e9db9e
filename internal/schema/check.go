package schema

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

var pluginName = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)

// ValidName reports whether a plugin may be called so. No path passes.
func ValidName(name string) bool { return pluginName.MatchString(name) }

// Check returns what is wrong with a description, so that its readers need not
// guard against a malformed one.
func (p *Plugin) Check() error {
	if !ValidName(p.Name) || p.Version == "" || len(p.Modules) == 0 {
		return errors.New("a description needs a name in lower case, a version and at least one module")
	}
	for i, m := range p.Modules {
		switch {
		case !slices.Contains(Kinds, m.Kind):
			continue // a kind from a later release
		case (m.Kind == Analysis) != (m.Method != ""):
			return errors.New("an analysis needs a method, and no other module has one")
		case p.Module(m.Kind, m.Method) != &p.Modules[i]:
			return fmt.Errorf("the %s module %s is described twice", m.Kind.Words(), m.Method)
		}
		for _, param := range m.Params {
			if err := param.check(true); err != nil {
				return fmt.Errorf("%s parameter %q: %w", m.Kind.Words(), param.Name, err)
			}
		}
	}
	return nil
}

func (p *Param) check(top bool) error {
	if _, err := ParseRange(p.Range); err != nil {
		return err
	}
	switch p.Type {
	case Number, Integer, Boolean, Text, Lookup, Ages, LifeTable:
		return nil
	case Table:
		if !top || p.Layout == nil {
			return errors.New("a table needs a layout, and cannot be inside another parameter")
		}
		return checkLayout(p.Layout)
	case List, Map:
		if p.Item == nil {
			return errors.New("a list or map needs an item")
		}
		return p.Item.check(false)
	case Record:
		for _, field := range p.Fields {
			if err := field.check(false); err != nil {
				return fmt.Errorf("field %q: %w", field.Name, err)
			}
		}
		return nil
	}
	return fmt.Errorf("unknown type %q", p.Type)
}

func checkLayout(layout *model.Layout) error {
	types := []model.ColumnType{
		model.NumberColumn, model.IntegerColumn, model.LabelColumn, model.DateColumn, model.AgesColumn, model.RateColumn,
	}
	for _, c := range layout.Columns {
		if !slices.Contains(types, c.Type) {
			return fmt.Errorf("column %q has the unknown type %q", c.Name, c.Type)
		}
		if _, err := ParseRange(c.Range); err != nil {
			return fmt.Errorf("column %q: %w", c.Name, err)
		}
	}
	return nil
}
