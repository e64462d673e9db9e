package enginetest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// A Course is one woman's disease without screening. It has no states if she stays healthy.
type Course struct {
	Woman     uint64
	States    []int
	EntryAges []float64
	Ending    model.Ending
	EndingAge float64
}

var endings = map[string]model.Ending{
	model.Clinical: model.EndsInDiagnosis,
	model.Death:    model.EndsInDeath,
	model.Healthy:  model.EndsInRegression,
}

// Courses draws the courses of a batch from a disease's rates, by competing risks:
// each way out of a state gets a waiting time, and the shortest is taken.
func Courses(disease model.Disease, batch model.Batch) []Course {
	changes := make([][]float64, len(disease.Transitions))
	for i, t := range disease.Transitions {
		changes[i] = model.Breaks(model.ByAge, t.Rate)
	}
	courses := make([]Course, batch.Count)
	for i := range courses {
		courses[i].Woman = batch.First + uint64(i)
		random := rand.New(rand.NewPCG(model.NewStream(batch.Seed, "reference/course").Bits(courses[i].Woman), 0))
		courses[i].draw(disease, changes, random)
	}
	return courses
}

func (c *Course) draw(disease model.Disease, changes [][]float64, random *rand.Rand) {
	state := model.Healthy
	age := 0.0
	for {
		next := ""
		nextAge := math.Inf(1)
		for i, t := range disease.Transitions {
			if t.From != state {
				continue
			}
			var times []float64
			for _, change := range changes[i] {
				times = append(times, change-age)
			}
			wait := waitingTime(1-random.Float64(), times, func(years float64) float64 { return t.Rate.AtAge(age + years) })
			if age+wait < nextAge {
				next = t.To
				nextAge = age + wait
			}
		}
		if nextAge > model.Horizon {
			return
		}
		if ending, ends := endings[next]; ends {
			c.Ending = ending
			c.EndingAge = nextAge
			return
		}
		state = next
		age = nextAge
		c.States = append(c.States, slices.Index(disease.States, state))
		c.EntryAges = append(c.EntryAges, age)
	}
}

// Columns returns courses as a natural history gives them.
func Columns(courses []Course) *model.Courses {
	columns := &model.Courses{}
	for _, c := range courses {
		if c.States == nil {
			continue
		}
		columns.Begin(c.Woman)
		for i, state := range c.States {
			columns.Enter(state, c.EntryAges[i])
		}
		columns.Finish(c.Ending, c.EndingAge)
	}
	return columns
}
