package sprague2023

import (
	"bytes"
	"compress/gzip"
	_ "embed"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

const (
	derivedLabel     = "derived from the published tables; not the authors' model; not for clinical use"
	derivedWomenNote = "The women are a mix of risk factors that was tuned to the published tables, not an observed population."
)

var (
	//go:embed derived/models.csv
	derivedModelsFile string
	//go:embed derived/women.csv.gz
	derivedWomenFile []byte
)

// must is for reading the embedded files, which the tests show to be sound.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// derivedModels returns the default model.
func derivedModels() *modelsTable {
	t := findings.NewTable("models", "model", "term", "estimate", "source")
	for _, row := range must(csv.NewReader(strings.NewReader(derivedModelsFile)).ReadAll())[1:] {
		t.Add(row[0], row[1], must(strconv.ParseFloat(row[2], 64)), derivedLabel)
	}
	return &modelsTable{t.Table}
}

// A network is a joint distribution, as a product of conditional ones. Its
// first variable is age, whose code is years above paperYoungest.
type network []conditional

// A conditional is the distribution of one variable given earlier ones.
type conditional struct {
	name    string
	levels  []string
	parents []int
	// chances has the chance of each level, by the codes of the parents.
	chances map[uint64][]float64
}

func (c *conditional) key(codes []uint8) (key uint64) {
	for _, parent := range c.parents {
		key = key<<8 | uint64(codes[parent])
	}
	return key
}

// derivedNetwork returns the distribution of risk factors that goes with the default model.
var derivedNetwork = sync.OnceValue(func() network {
	var n network
	for _, name := range []string{age, race, "menopause", familyHistory, "bmi", "density", "biopsy", "first_birth", "false_positive"} {
		n = append(n, conditional{name: name, levels: paperLevels(name), chances: map[uint64][]float64{}})
	}
	for a := paperYoungest; a <= paperOldest; a++ {
		n[0].levels = append(n[0].levels, strconv.Itoa(a))
	}
	index := func(name string) int { return slices.IndexFunc(n, func(c conditional) bool { return c.name == name }) }
	rows := must(csv.NewReader(must(gzip.NewReader(bytes.NewReader(derivedWomenFile)))).ReadAll())
	header, last, codes := rows[0], len(rows[0])-1, make([]uint8, len(n))
	for _, row := range rows[1:] {
		c := &n[index(row[0])]
		c.parents = c.parents[:0]
		for k := 2; k < last; k++ {
			if row[k] != "" {
				parent := index(strings.TrimPrefix(header[k], "given_"))
				c.parents, codes[parent] = append(c.parents, parent), uint8(slices.Index(n[parent].levels, row[k]))
			}
		}
		if c.chances[c.key(codes)] == nil {
			c.chances[c.key(codes)] = make([]float64, len(c.levels))
		}
		c.chances[c.key(codes)][slices.Index(c.levels, row[1])] = must(strconv.ParseFloat(row[last], 64))
	}
	return n
})

// frame returns the network's variables, without rows.
func (n network) frame() frame {
	f := frame{{Name: age}}
	for _, c := range n[1:] {
		f = append(f, impute.Variable{Name: c.name, Levels: c.levels})
	}
	return f
}

// population lists every combination of risk factors at some ages, with its chance.
func (n network) population(youngest, oldest int) *population {
	p, codes := &population{frame: n.frame()}, make([]uint8, len(n))
	var visit func(depth int, chance float64)
	visit = func(depth int, chance float64) {
		if depth == len(n) {
			p.weights = append(p.weights, chance)
			p.frame[0].Numbers = append(p.frame[0].Numbers, float64(codes[0])+paperYoungest-centralAge)
			for j := 1; j < len(n); j++ {
				p.frame[j].Codes = append(p.frame[j].Codes, codes[j])
			}
			return
		}
		for code, next := range n[depth].chances[n[depth].key(codes)] {
			if next > 0 && (depth > 0 || code+paperYoungest >= youngest && code+paperYoungest <= oldest) {
				codes[depth] = uint8(code)
				visit(depth+1, chance*next)
			}
		}
	}
	visit(0, 1)
	return p
}

// draw fills in the codes of one woman, from uniform random numbers.
func (n network) draw(codes []uint8, uniform func() float64) {
	for j := range n {
		codes[j] = choose(n[j].chances[n[j].key(codes)], uniform())
	}
}

// choose returns the place at which the running sum of some chances passes u.
func choose(chances []float64, u float64) (place uint8) {
	for k, chance := range chances {
		if chance > 0 && u >= 0 {
			place = uint8(k)
		}
		u -= chance
	}
	return place
}
