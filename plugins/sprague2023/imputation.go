package sprague2023

import (
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// maxCombinations bounds the distinct women of whom a fit tabulates the risks.
const maxCombinations = 2_000_000

// imputedData is a frame with the draws that complete it.
type imputedData struct {
	original frame
	// imputer is nil if nothing is imputed. There is then one set: the original.
	imputer *impute.Imputer
	draws   []impute.Draws
}

// sets returns the number of completed data sets.
func (d *imputedData) sets() int { return max(1, len(d.draws)) }

// set returns one completed data set.
func (d *imputedData) set(i int) frame {
	if d.imputer == nil {
		return d.original
	}
	return d.imputer.Complete(d.draws[i])
}

// impute runs the chains on a frame. Its name is for messages, and also keys the
// random numbers: to change one would change results.
func (f *fit) impute(jobs *jobRunner, data frame, name string) (*imputedData, error) {
	if f.Imputations == 0 {
		return &imputedData{original: data}, nil
	}

	d := &imputedData{original: data, imputer: impute.New(data), draws: make([]impute.Draws, f.Imputations)}
	stream := model.NewStream(f.seed, "impute "+name)
	err := jobs.each(f.Imputations, func(i int) error {
		seeds := stream.Occasion(uint64(i))
		random := rand.New(rand.NewPCG(seeds.Bits(0), seeds.Bits(1)))
		draws, err := d.imputer.Chain(jobs.ctx, f.Sweeps, random)
		d.draws[i] = draws
		return err
	})
	if jobs.ctx.Err() != nil {
		return nil, jobs.ctx.Err()
	}
	if err != nil {
		return nil, model.Mistake("screens",
			"in "+name+", "+err.Error(),
			"remove that column or some others, or use fewer folds")
	}
	return d, nil
}

// combinations returns each combination of age and some variables, weighted by
// how often it occurs in the imputed sets; or nil if there are too many.
func (d *imputedData) combinations(ctx context.Context, names []string) (*population, error) {
	women := &population{}
	for _, name := range slices.Concat([]string{age}, names) {
		if women.get(name) == nil {
			women.frame = append(women.frame, impute.Variable{Name: name, Levels: d.original.get(name).Levels})
		}
	}

	// seen has the row in women of each combination.
	seen := map[string]int32{}
	var key []byte
	for i := range d.sets() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		set := d.set(i).only(women.names())
		for row := range set.rows() {
			key = appendRowKey(key[:0], set, row)
			if earlier, ok := seen[string(key)]; ok {
				women.weights[earlier]++
				continue
			}
			if len(seen) == maxCombinations {
				return nil, nil
			}
			seen[string(key)] = int32(len(women.weights))
			women.addRow(set, row)
		}
	}
	return women, nil
}

// appendRowKey appends bytes that are the same for two rows only if all their values are.
func appendRowKey(key []byte, f frame, row int) []byte {
	for j := range f {
		if v := &f[j]; v.Levels != nil {
			key = append(key, v.Codes[row])
		} else {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(v.Numbers[row]))
		}
	}
	return key
}

// addRow adds, with a weight of 1, a row of a frame that has the population's variables.
func (p *population) addRow(from frame, row int) {
	p.weights = append(p.weights, 1)
	for j := range p.frame {
		if to := &p.frame[j]; to.Levels != nil {
			to.Codes = append(to.Codes, from[j].Codes[row])
		} else {
			to.Numbers = append(to.Numbers, from[j].Numbers[row])
		}
	}
}
