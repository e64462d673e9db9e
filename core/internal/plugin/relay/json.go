package relay

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// fromJSON turns one of the protocol's documents into a value for R. An object keeps its
// order, and an array of numbers or of texts becomes a vector.
func fromJSON(document []byte) (any, error) {
	return nextValue(json.NewDecoder(bytes.NewReader(document)))
}

func nextValue(d *json.Decoder) (any, error) {
	token, err := d.Token()
	if _, opens := token.(json.Delim); err != nil || !opens {
		return token, err
	}

	isObject := token == json.Delim('{')
	r := &record{}
	for d.More() {
		var key any
		if isObject {
			if key, err = d.Token(); err != nil {
				return nil, err
			}
		}
		item, err := nextValue(d)
		if err != nil {
			return nil, err
		}
		r.add(fmt.Sprint(key), item)
	}
	_, err = d.Token()
	if isObject {
		return r, err
	}
	if numbers, all := vectorOf[float64](r.values); all {
		return numbers, err
	}
	if texts, all := vectorOf[string](r.values); all {
		return texts, err
	}
	return r.values, err
}

func vectorOf[T any](items []any) (vector []T, all bool) {
	for _, item := range items {
		element, isOne := item.(T)
		if !isOne {
			return nil, false
		}
		vector = append(vector, element)
	}
	return vector, true
}

// toJSON writes a value from R as the document of a Go type. R has no scalars, so it
// takes the type to tell a number from a list of one.
func toJSON[T any](v value) ([]byte, error) { return v.appendJSON(nil, reflect.TypeFor[T](), "") }

// written are the keys whose values a description holds as a manifest would write them, in a string.
var written = []string{"default", "example"}

// appendJSON takes a nil type for any. The path is for messages.
func (v value) appendJSON(out []byte, t reflect.Type, path string) ([]byte, error) {
	if t != nil && t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	isList := t != nil && t.Kind() == reflect.Slice
	// R often leaves a name on a single value, as on one of a fit's coefficients.
	isScalar := t != nil && (t.Kind() == reflect.String || t.Kind() == reflect.Float64)
	switch {
	case v.isNull():
		return append(out, "null"...), nil
	case v.misfit(t) != "":
		return nil, fmt.Errorf("%s must be %s", strings.TrimPrefix(path, "$"), v.misfit(t))
	case isList:
		return v.appendArray(out, t.Elem(), path)
	case v.names != nil && !isScalar || v.length() == 0 && t != nil:
		return v.appendObject(out, t, path)
	case v.kind == listType || v.length() != 1:
		return v.appendArray(out, nil, path)
	case v.kind == stringType:
		return appendQuoted(out, v.text()), nil
	case math.IsNaN(v.number()) || math.IsInf(v.number(), 0):
		return nil, fmt.Errorf("%s is NA or infinite; leave out what cannot be given", strings.TrimPrefix(path, "$"))
	case v.kind == logicalType:
		return strconv.AppendBool(out, v.number() != 0), nil
	default:
		number, err := json.Marshal(v.number())
		return append(out, number...), err
	}
}

// misfit says what a value would have to be for a type, or "" if it fits.
func (v value) misfit(t reflect.Type) string {
	if t == nil || reflect.PointerTo(t).Implements(selfReading) {
		return ""
	}
	isOne := v.length() == 1
	switch t.Kind() {
	case reflect.String:
		if !isOne || v.kind != stringType {
			return "one text"
		}
	case reflect.Float64:
		if !isOne || v.numbers == nil {
			return "one number"
		}
	case reflect.Struct, reflect.Map:
		if v.names == nil && v.length() > 0 {
			return "a list with names; for several, a data frame or a list of such lists"
		}
	}
	return ""
}

func appendQuoted(out []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return append(out, quoted...)
}

func (v value) appendArray(out []byte, item reflect.Type, path string) (_ []byte, err error) {
	out = append(out, '[')
	for i := range v.length() {
		if i > 0 {
			out = append(out, ',')
		}
		if out, err = v.at(i).appendJSON(out, item, path); err != nil {
			return nil, err
		}
	}
	return append(out, ']'), nil
}

func (v value) appendObject(out []byte, t reflect.Type, path string) ([]byte, error) {
	out = append(out, '{')
	for i, name := range v.names {
		own, err := typeOfKey(t, name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", strings.TrimPrefix(path+"$"+name, "$"), err)
		}
		isWritten := own != nil && slices.Contains(written, name) && own.Kind() == reflect.String && !v.at(i).isNull()
		if isWritten {
			own = nil
		}
		item, err := v.at(i).appendJSON(nil, own, path+"$"+name)
		if err != nil {
			return nil, err
		}
		if isWritten {
			item = appendQuoted(nil, string(item))
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(appendQuoted(out, name), ':'), item...)
	}
	return append(out, '}'), nil
}

var selfReading = reflect.TypeFor[json.Unmarshaler]()

// typeOfKey returns that of a struct's field. It is nil within anything but a plain struct.
func typeOfKey(t reflect.Type, key string) (reflect.Type, error) {
	if t == nil || t.Kind() != reflect.Struct || reflect.PointerTo(t).Implements(selfReading) {
		return nil, nil
	}
	var known []string
	for _, field := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == key {
			return field.Type, nil
		}
		if name != "" && name != "-" {
			known = append(known, name)
		}
	}
	return nil, fmt.Errorf("there is no such element; there are %s", strings.Join(known, ", "))
}
