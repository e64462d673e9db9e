package sprague2023

import (
	"bytes"
	"compress/gzip"
	_ "embed"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/sojourn/sojourn/core/model"
)

const (
	derivedLabel     = "derived from the published tables; not the authors' model; not for clinical use"
	derivedWomenNote = "The women are a mix of risk factors that was tuned to the published tables, " +
		"not an observed population."
)

// derived/README.md says how these were made.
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

// derivedModels returns the default model. Its first row is the intercept of DCIS.
func derivedModels() *modelsTable {
	rows := must(csv.NewReader(strings.NewReader(derivedModelsFile)).ReadAll())
	b := model.NewTableBuilder("models", "model", "term", "estimate", "source")
	for _, row := range rows[1:] {
		b.AddRow(row[0], row[1], must(strconv.ParseFloat(row[2], 64)), derivedLabel)
	}
	return &modelsTable{Table: b.Table()}
}

// derivedNetwork returns the distribution of risk factors that goes with the default model.
var derivedNetwork = sync.OnceValue(readDerivedNetwork)

func readDerivedNetwork() network {
	var ages []string
	for a := paperYoungest; a <= paperOldest; a++ {
		ages = append(ages, strconv.Itoa(a))
	}
	n := network{newNode(age, ages)}
	afterTheirParents := []string{
		race, "menopause", familyHistory, "bmi", "density", "biopsy", "first_birth", "false_positive",
	}
	for _, name := range afterTheirParents {
		n = append(n, newNode(name, paperLevels(name)))
	}

	text := must(gzip.NewReader(bytes.NewReader(derivedWomenFile)))
	rows := must(csv.NewReader(text).ReadAll())
	for _, row := range rows[1:] {
		n.readRow(rows[0], row)
	}
	return n
}

// readRow records one conditional probability. The columns are the variable, its
// level, one named given_NAME for each possible parent, and the probability.
func (n network) readRow(header, row []string) {
	last := len(row) - 1
	child := &n[n.index(row[0])]
	child.parents = nil
	codes := make([]uint8, len(n))
	for k := 2; k < last; k++ {
		if row[k] == "" {
			continue
		}
		parent := n.index(strings.TrimPrefix(header[k], "given_"))
		child.parents = append(child.parents, parent)
		codes[parent] = uint8(slices.Index(n[parent].levels, row[k]))
	}

	key := child.parentKey(codes)
	if child.probabilities[key] == nil {
		child.probabilities[key] = make([]float64, len(child.levels))
	}
	level := slices.Index(child.levels, row[1])
	child.probabilities[key][level] = must(strconv.ParseFloat(row[last], 64))
}

// derivedWomen returns the default population at some ages, if the model can take it.
func derivedWomen(m *riskModel, youngest, oldest int) (*population, error) {
	const fix = "give a table of `women`"
	women := derivedNetwork().population(max(youngest, int(m.youngest)), min(oldest, int(m.oldest)))
	var problems model.Problems
	if women.weights == nil {
		problems.Add("model",
			fmt.Sprintf("the default women are aged %d to %d, outside the model's ages", youngest, oldest), fix)
	}

	for _, name := range m.covariates() {
		v := women.get(name)
		if v == nil {
			problems.Add("model", "the default women have no "+name, fix)
			continue
		}
		for _, problem := range m.checkValues(v) {
			problems.Add("model", problem.Message+", which the default women have", fix)
		}
	}
	return women, problems.Err()
}
