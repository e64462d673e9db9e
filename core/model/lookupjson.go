package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// MarshalJSON writes the lookup as a manifest would: a bare number, or as
// {"by_age": {"40": 0.7, "50": 0.8}}.
func (l Lookup) MarshalJSON() ([]byte, error) {
	return l.appendJSON(make([]byte, 0, 32*(1+len(l.Values))))
}

func (l *Lookup) appendJSON(out []byte) ([]byte, error) {
	if l.By == "" {
		return appendNumber(out, l.Value)
	}
	if len(l.Names)+len(l.From) != len(l.Values) {
		return nil, errors.New("a lookup needs one value for each key")
	}
	out = append(out, `{"by_`+l.By+`":{`...)
	for i := range l.Values {
		if i > 0 {
			out = append(out, ',')
		}
		var err error
		if out, err = l.Values[i].appendJSON(append(l.appendKey(out, i), ':')); err != nil {
			return nil, err
		}
	}
	return append(out, "}}"...), nil
}

func (l *Lookup) appendKey(out []byte, i int) []byte {
	if i < len(l.Names) {
		quoted, _ := json.Marshal(l.Names[i]) // a string cannot fail
		return append(out, quoted...)
	}
	out = strconv.AppendFloat(append(out, '"'), l.From[i-len(l.Names)], 'g', -1, 64)
	return append(out, '"')
}

// appendNumber writes what json.Marshal would.
func appendNumber(out []byte, value float64) ([]byte, error) {
	if size := math.Abs(value); size == 0 || size >= 1e-6 && size < 1e21 {
		return strconv.AppendFloat(out, value, 'f', -1, 64), nil
	}
	text, err := json.Marshal(value)
	return append(out, text...), err
}

// UnmarshalJSON reads what MarshalJSON writes, and refuses a malformed lookup.
func (l *Lookup) UnmarshalJSON(data []byte) error {
	*l = Lookup{}
	if value, err := strconv.ParseFloat(string(data), 64); err == nil && json.Valid(data) {
		l.Value = value
		return nil
	}
	if len(data) == 0 || data[0] != '{' {
		return json.Unmarshal(data, &l.Value)
	}
	if steps, ok := parseSteps(data); ok {
		*l = steps
		return nil
	}
	var axes map[string]map[string]Lookup
	if err := json.Unmarshal(data, &axes); err != nil {
		return err
	}
	for name, values := range axes {
		if axis, ok := strings.CutPrefix(name, "by_"); ok && axis != "" && len(axes) == 1 && len(values) > 0 {
			return l.fill(Axis(axis), values)
		}
	}
	return errors.New(`a lookup is a number, or has one key such as "by_age" with at least one value`)
}

// parseSteps reads numbers by rising age, as MarshalJSON writes them, and nothing else. Rates
// have that form, and cross the protocol three times for each setting of the parameters.
func parseSteps(data []byte) (Lookup, bool) {
	pairs, isByAge := strings.CutPrefix(string(data), `{"by_age":{`)
	pairs, isClosed := strings.CutSuffix(pairs, "}}")
	if !isByAge || !isClosed {
		return Lookup{}, false
	}
	n := 1 + strings.Count(pairs, ",")
	l := Lookup{By: ByAge, From: make([]float64, 0, n), Values: make([]Lookup, 0, n)}
	for pair := range strings.SplitSeq(pairs, ",") {
		key, number, _ := strings.Cut(strings.TrimPrefix(pair, `"`), `":`)
		from, keyErr := strconv.ParseFloat(key, 64)
		value, err := strconv.ParseFloat(number, 64)
		rises := len(l.From) == 0 || from > l.From[len(l.From)-1]
		if keyErr != nil || err != nil || !rises || !(math.Abs(from+value) <= math.MaxFloat64) {
			return Lookup{}, false
		}
		l.From = append(l.From, from)
		l.Values = append(l.Values, Constant(value))
	}
	return l, true
}

func (l *Lookup) fill(by Axis, values map[string]Lookup) error {
	l.By = by
	if by.Named() {
		l.Names = slices.Sorted(maps.Keys(values))
		for _, name := range l.Names {
			l.Values = append(l.Values, values[name])
		}
		return nil
	}
	byNumber := map[float64]Lookup{}
	for key, value := range values {
		from, err := strconv.ParseFloat(key, 64)
		if err != nil || math.IsNaN(from) {
			return fmt.Errorf("the key %q of by_%s is not a number", key, by)
		}
		byNumber[from] = value
	}
	l.From = slices.Sorted(maps.Keys(byNumber))
	for _, from := range l.From {
		l.Values = append(l.Values, byNumber[from])
	}
	return nil
}
