package relay

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// Values cross the pipe in version 2 of R's own serialisation, which R reads and writes in C.
// It is described in section 1.8 of R Internals. These are its codes for the types.
const (
	symbolType    = 1
	pairType      = 2
	characterType = 9
	logicalType   = 10
	integerType   = 13
	realType      = 14
	stringType    = 16
	listType      = 19
	nullType      = 254
	referenceType = 255

	hasAttributes = 1 << 9
	hasTag        = 1 << 10
	isUTF8        = 1 << 15

	missingInteger = math.MinInt32
)

// header says that a value is in native binary, and needs R 2.3.
var header = []byte{'B', '\n', 2, 0, 0, 0, 0, 0, 4, 0, 0, 3, 2, 0}

var native = binary.LittleEndian

// A record is a list with names, for R.
type record struct {
	names  []string
	values []any
}

// fields makes a record of names and values in turn.
func fields(pairs ...any) *record {
	r := &record{}
	for i := 0; i < len(pairs); i += 2 {
		r.add(pairs[i].(string), pairs[i+1])
	}
	return r
}

func (r *record) add(name string, value any) {
	r.names = append(r.names, name)
	r.values = append(r.values, value)
}

func appendIntegers(out []byte, values ...int) []byte {
	for _, v := range values {
		out = native.AppendUint32(out, uint32(v))
	}
	return out
}

func appendVector[T int32 | uint32](out []byte, values []T) []byte {
	out = appendIntegers(out, integerType, len(values))
	for _, v := range values {
		out = native.AppendUint32(out, uint32(v))
	}
	return out
}

func appendText(out []byte, text string) []byte {
	return append(appendIntegers(out, characterType|isUTF8, len(text)), text...)
}

// appendValue writes a Go value as R's nearest. Any that it has no case for is NULL.
func appendValue(out []byte, value any) []byte {
	switch v := value.(type) {
	case bool:
		if v {
			return appendIntegers(out, logicalType, 1, 1)
		}
		return appendIntegers(out, logicalType, 1, 0)
	case int:
		return appendIntegers(out, integerType, 1, v)
	case float64:
		return appendValue(out, []float64{v})
	case string:
		return appendValue(out, []string{v})
	case []int32:
		return appendVector(out, v)
	case []uint32:
		return appendVector(out, v)
	case []float64:
		out = appendIntegers(out, realType, len(v))
		for _, number := range v {
			out = native.AppendUint64(out, math.Float64bits(number))
		}
		return out
	case []string:
		out = appendIntegers(out, stringType, len(v))
		for _, text := range v {
			out = appendText(out, text)
		}
		return out
	case []any:
		return appendItems(out, listType, v)
	case *record:
		out = appendItems(out, listType|hasAttributes, v.values)
		out = appendText(appendIntegers(out, pairType|hasTag, symbolType), "names")
		return appendIntegers(appendValue(out, v.names), nullType)
	default:
		return appendIntegers(out, nullType)
	}
}

func appendItems(out []byte, flags int, items []any) []byte {
	out = appendIntegers(out, flags, len(items))
	for _, item := range items {
		out = appendValue(out, item)
	}
	return out
}

// A value is a vector or a list from R. The zero value is NULL.
type value struct {
	kind int
	// numbers also holds integers and logicals, with NaN for NA. In texts, NA is empty.
	numbers []float64
	texts   []string
	items   []value
	names   []string
}

func (v value) isNull() bool { return v.kind == 0 }

func (v value) length() int { return len(v.numbers) + len(v.texts) + len(v.items) }

// at returns an element as a value of its own.
func (v value) at(i int) value {
	switch v.kind {
	case listType:
		return v.items[i]
	case stringType:
		return value{kind: v.kind, texts: v.texts[i : i+1]}
	default:
		return value{kind: v.kind, numbers: v.numbers[i : i+1]}
	}
}

// get returns the element that has a name, or NULL.
func (v value) get(name string) value {
	for i, own := range v.names {
		if own == name {
			return v.at(i)
		}
	}
	return value{}
}

// text returns the first text, or "".
func (v value) text() string {
	if len(v.texts) == 0 {
		return ""
	}
	return v.texts[0]
}

// number returns the first number, or NaN.
func (v value) number() float64 {
	if len(v.numbers) == 0 {
		return math.NaN()
	}
	return v.numbers[0]
}

// A decoder reads one value. After a fault it gives zeros.
type decoder struct {
	data    []byte
	symbols []string
	err     error
}

func decode(data []byte) (value, error) {
	d := &decoder{data: data}
	d.take(len(header), 1)
	v := d.value(0)
	return v, d.err
}

// take returns the bytes of so many elements, or nil if there are not so many.
func (d *decoder) take(count, size int) []byte {
	if d.err == nil && (count < 0 || count > len(d.data)/size) {
		d.err = errors.New("the answer from R is cut short")
	}
	if d.err != nil {
		return nil
	}
	taken := d.data[:count*size]
	d.data = d.data[count*size:]
	return taken
}

func (d *decoder) integer() int {
	if bytes := d.take(1, 4); bytes != nil {
		return int(int32(native.Uint32(bytes)))
	}
	return 0
}

func (d *decoder) text() string {
	d.integer()
	return string(d.take(max(0, d.integer()), 1))
}

func (d *decoder) value(depth int) value {
	const deepest = 100
	flags := d.integer()
	v := value{kind: flags & 0xff}
	switch {
	case v.kind == nullType || d.err != nil:
		return value{}
	case v.kind == realType:
		bytes := d.take(d.integer(), 8)
		v.numbers = make([]float64, len(bytes)/8)
		for i := range v.numbers {
			v.numbers[i] = math.Float64frombits(native.Uint64(bytes[8*i:]))
		}
	case v.kind == integerType || v.kind == logicalType:
		v.numbers = integersAsNumbers(d.take(d.integer(), 4))
	case v.kind == stringType:
		for n := d.integer(); n > 0 && d.err == nil; n-- {
			v.texts = append(v.texts, d.text())
		}
	case v.kind == listType && depth < deepest:
		for n := d.integer(); n > 0 && d.err == nil; n-- {
			v.items = append(v.items, d.value(depth+1))
		}
	default:
		d.err = fmt.Errorf("the answer from R holds something (of type %d) that is not a number, a text, a logical or a list of those", v.kind)
	}

	if flags&hasAttributes != 0 {
		d.attributes(&v, depth)
	}
	return v
}

func integersAsNumbers(bytes []byte) []float64 {
	numbers := make([]float64, len(bytes)/4)
	for i := range numbers {
		numbers[i] = float64(int32(native.Uint32(bytes[4*i:])))
		if numbers[i] == missingInteger {
			numbers[i] = math.NaN()
		}
	}
	return numbers
}

// attributes keeps a value's names, and passes over the others.
func (d *decoder) attributes(v *value, depth int) {
	for d.integer()&0xff == pairType {
		name := d.symbol()
		attribute := d.value(depth + 1)
		if name == "names" && len(attribute.texts) == v.length() {
			v.names = attribute.texts
		}
	}
}

// symbol reads one, or a reference to one that came before.
func (d *decoder) symbol() string {
	flags := d.integer()
	if index := flags >> 8; flags&0xff == referenceType && index >= 1 && index <= len(d.symbols) {
		return d.symbols[index-1]
	}
	name := d.text()
	d.symbols = append(d.symbols, name)
	return name
}
