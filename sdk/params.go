package sdk

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// A Table is a parameter that the host fills from a user's file or from an
// earlier analysis. It is a struct that embeds [model.Table] and says which
// columns it wants. It must stand at the top level of the parameters.
type Table interface {
	Layout() model.Layout
}

// A Map is a parameter with keys of the user's choosing, in the manifest's order.
type Map[V any] []Entry[V]

// An Entry is one key of a [Map] with its value.
type Entry[V any] struct {
	Name  string
	Value V
}

func (Map[V]) itemType() reflect.Type { return reflect.TypeFor[V]() }

// UnmarshalJSON reads a JSON object and keeps its order.
func (m *Map[V]) UnmarshalJSON(data []byte) error {
	d := json.NewDecoder(bytes.NewReader(data))
	if _, err := d.Token(); err != nil {
		return err
	}
	for d.More() {
		key, err := d.Token()
		if err != nil {
			return err
		}
		entry := Entry[V]{Name: fmt.Sprint(key)}
		if err := d.Decode(&entry.Value); err != nil {
			return err
		}
		*m = append(*m, entry)
	}
	return nil
}

func (p Plugin) describe() (*schema.Plugin, error) {
	out := &schema.Plugin{Name: p.Name, Version: p.Version, Summary: p.Summary, Citation: p.Citation}
	for _, m := range p.Modules {
		params, err := describeFields(m.params)
		if err != nil {
			return nil, fmt.Errorf("%s module: %w", m.kind.Words(), err)
		}
		out.Modules = append(out.Modules, schema.Module{
			Kind:         m.kind,
			Method:       m.method,
			Summary:      m.summary,
			Params:       params,
			Example:      m.example,
			WithoutRates: m.withoutRates,
		})
	}
	return out, out.Check()
}

// paramName returns the name of a field's parameter, or "" if it is none.
func paramName(f reflect.StructField) string {
	name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	if !f.IsExported() || name == "-" {
		return ""
	}
	return name
}

func describeFields(t reflect.Type) ([]schema.Param, error) {
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("parameters must be a struct, not %s", t)
	}
	var params []schema.Param
	for _, f := range reflect.VisibleFields(t) {
		if f.Anonymous || !f.IsExported() || f.Tag.Get("json") == "-" {
			continue
		}
		if paramName(f) == "" {
			return nil, fmt.Errorf("field %s needs a json tag with the parameter's name", f.Name)
		}
		p, err := describeType(f.Type, f.Tag)
		if err != nil {
			return nil, fmt.Errorf("field %s: %w", f.Name, err)
		}
		p.Name = paramName(f)
		p.Meaning = f.Tag.Get("doc")
		p.Unit = f.Tag.Get("unit")
		p.Default = f.Tag.Get("default")
		p.Required = p.Default == "" && f.Type.Kind() != reflect.Pointer && !strings.Contains(f.Tag.Get("json"), ",omit")
		params = append(params, *p)
	}
	return params, nil
}

func describeType(t reflect.Type, tag reflect.StructTag) (*schema.Param, error) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch v := reflect.New(t).Interface().(type) {
	case *model.Lookup:
		p := &schema.Param{Type: schema.Lookup, Range: tag.Get("range")}
		for _, axis := range commaList(tag.Get("by")) {
			p.By = append(p.By, model.Axis(axis))
		}
		return p, nil
	case *model.Ages:
		return &schema.Param{Type: schema.Ages, Range: tag.Get("range")}, nil
	case *model.LifeTable:
		return &schema.Param{Type: schema.LifeTable}, nil
	case Table:
		if f, ok := t.FieldByName("Table"); !ok || f.Type != reflect.TypeFor[model.Table]() {
			return nil, fmt.Errorf("%s must embed model.Table", t)
		}
		return &schema.Param{Type: schema.Table, Layout: new(v.Layout())}, nil
	case interface{ itemType() reflect.Type }:
		return describeItems(schema.Map, v.itemType(), tag)
	}
	switch t.Kind() {
	case reflect.Float64:
		return &schema.Param{Type: schema.Number, Range: tag.Get("range")}, nil
	case reflect.Int:
		return &schema.Param{Type: schema.Integer, Range: tag.Get("range")}, nil
	case reflect.Bool:
		return &schema.Param{Type: schema.Boolean}, nil
	case reflect.String:
		return &schema.Param{Type: schema.Text, Choices: commaList(tag.Get("choices"))}, nil
	case reflect.Slice:
		return describeItems(schema.List, t.Elem(), tag)
	case reflect.Map:
		return describeItems(schema.Map, t.Elem(), tag)
	case reflect.Struct:
		fields, err := describeFields(t)
		return &schema.Param{Type: schema.Record, Fields: fields}, err
	default:
		return nil, fmt.Errorf("%s cannot be a parameter", t)
	}
}

func describeItems(container schema.Type, t reflect.Type, tag reflect.StructTag) (*schema.Param, error) {
	item, err := describeType(t, tag)
	return &schema.Param{Type: container, Item: item}, err
}

func commaList(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' })
}

// decodeParams fills a new struct of type t from the host's JSON and tables.
func decodeParams(t reflect.Type, data []byte, tables map[string]*model.Table) (any, error) {
	params := reflect.New(t)
	if err := json.Unmarshal(data, params.Interface()); err != nil {
		return nil, fmt.Errorf("reading the parameters: %w", err)
	}
	for _, f := range reflect.VisibleFields(t) {
		table, given := tables[paramName(f)]
		if !given {
			continue
		}
		field := params.Elem().FieldByIndex(f.Index)
		if field.Kind() == reflect.Pointer {
			field.Set(reflect.New(f.Type.Elem()))
			field = field.Elem()
		}
		field.FieldByName("Table").Set(reflect.ValueOf(*table))
	}
	return params.Elem().Interface(), nil
}
