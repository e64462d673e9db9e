package sprague2023

import (
	"math/rand/v2"
	"slices"

	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// A network is a Bayesian network: a joint distribution of risk factors, as the
// product of each one's distribution given some earlier ones. Its first variable
// is age, whose code is the years above paperYoungest.
type network []node

// A node is one variable with its conditional probability table.
type node struct {
	name   string
	levels []string
	// parents are the indexes of the variables on which it depends.
	parents []int
	// probabilities has that of each level, by parentKey.
	probabilities map[uint64][]float64
}

func newNode(name string, levels []string) node {
	return node{name: name, levels: levels, probabilities: map[uint64][]float64{}}
}

// parentKey packs the codes of the node's parents, a byte each. codes has one for each variable.
func (v *node) parentKey(codes []uint8) uint64 {
	var key uint64
	for _, parent := range v.parents {
		key = key<<8 | uint64(codes[parent])
	}
	return key
}

// given returns the probability of each level, given the codes of the earlier variables.
func (v *node) given(codes []uint8) []float64 { return v.probabilities[v.parentKey(codes)] }

func (n network) index(name string) int {
	return slices.IndexFunc(n, func(v node) bool { return v.name == name })
}

// emptyPopulation returns the network's variables, without rows.
func (n network) emptyPopulation() *population {
	f := frame{{Name: age}}
	for _, v := range n[1:] {
		f = append(f, impute.Variable{Name: v.name, Levels: v.levels})
	}
	return &population{frame: f}
}

// population lists every combination of risk factors at some ages, weighted by its probability.
func (n network) population(youngest, oldest int) *population {
	women := n.emptyPopulation()
	codes := make([]uint8, len(n))
	for code, probability := range n[0].given(codes) {
		if age := paperYoungest + code; age >= youngest && age <= oldest {
			codes[0] = uint8(code)
			n.enumerate(codes, 1, probability, women)
		}
	}
	return women
}

// enumerate adds to women every way to complete the first so many codes, whose
// joint probability is given.
func (n network) enumerate(codes []uint8, known int, joint float64, women *population) {
	if known == len(n) {
		women.weights = append(women.weights, joint)
		women.frame[0].Numbers = append(women.frame[0].Numbers, float64(codes[0])+paperYoungest-centralAge)
		for j := 1; j < len(n); j++ {
			women.frame[j].Codes = append(women.frame[j].Codes, codes[j])
		}
		return
	}

	for code, probability := range n[known].given(codes) {
		if probability > 0 {
			codes[known] = uint8(code)
			n.enumerate(codes, known+1, joint*probability, women)
		}
	}
}

// draw fills in the codes of one random woman, each given the earlier ones.
func (n network) draw(codes []uint8, random *rand.Rand) {
	for j := range n {
		codes[j] = uint8(drawCategory(n[j].given(codes), random))
	}
}

// drawCategory draws an index by inverting the cumulative probabilities. If rounding
// leaves their sum short of 1, the last category that is possible takes the rest.
func drawCategory(probabilities []float64, random *rand.Rand) int {
	u := random.Float64()
	drawn := 0
	for k, probability := range probabilities {
		if probability > 0 && u >= 0 {
			drawn = k
		}
		u -= probability
	}
	return drawn
}
