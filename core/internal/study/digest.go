package study

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"maps"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// A digest sums up what some saved work rests on, so that it is used only for the same.
type digest struct{ sum hash.Hash }

func newDigest() digest { return digest{sum: sha256.New()} }

func (d digest) add(values ...any) {
	for _, value := range values {
		fmt.Fprintf(d.sum, "%#v\n", value)
	}
}

func (d digest) addNumbers(values []float64) {
	_ = binary.Write(d.sum, binary.LittleEndian, values) // a hash takes any slice of numbers
}

func (d digest) addTables(tables map[string]*model.Table) {
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		d.add(name)
		d.addTable(tables[name])
	}
}

func (d digest) addTable(t *model.Table) {
	d.add(t.Name)
	for _, c := range t.Columns {
		fmt.Fprintf(d.sum, "%q %d %q\n", c.Name, c.Len(), c.Levels)
		for _, values := range []any{c.Numbers, c.Until, c.Codes} {
			_ = binary.Write(d.sum, binary.LittleEndian, values) // a hash takes any slice of numbers
		}
	}
}

func (d digest) String() string { return hex.EncodeToString(d.sum.Sum(nil)[:16]) }
