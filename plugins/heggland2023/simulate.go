package heggland2023

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/glm"
)

const syntheticNote = "The registry is synthetic: these figures describe no real population."

type simulationParams struct {
	Counties int     `json:"counties" range:"[2,500]" default:"19" doc:"The number of counties. They begin to screen at even steps from 1996 to 2005."`
	Women    float64 `json:"women" range:"[1,1e7]" default:"1800" doc:"The women aged 50 in a county of average size."`
	Exposure string  `json:"exposure" choices:"approximate,mixture" default:"approximate" doc:"How shares of person-time enter the true rates."`
}

// A simulation draws a registry with the paper's ages and years, whose rates
// are those of Table S.2. Its counties, populations and hormone therapy are made up.
type simulation struct {
	simulationParams
	seed uint64
}

func newSimulation(p simulationParams, s model.Setting) (model.Analysis, error) {
	return simulation{p, s.Seed}, nil
}

func (s simulation) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	truth, err := publishedRates(splinesParams{})
	if err != nil {
		return nil, err
	}
	r := &registry{hasHT: true}
	rollout := findings.NewTable("synthetic_rollout", "county", "start", "first_age", "last_age", "interval")
	row := &glm.Row{At: truth.coefficients}
	for county := range s.Counties {
		if progress(county, s.Counties); ctx.Err() != nil {
			return nil, ctx.Err()
		}
		random := rand.New(rand.NewPCG(model.NewStream(s.seed, "registry").Bits(uint64(county)), 0))
		size, level, therapy := 0.5+random.Float64(), math.Exp(0.08*random.NormFloat64()), 0.7+0.6*random.Float64()
		start := 1996 + math.Round(4*9*float64(county)/float64(s.Counties-1))/4
		rounds := newSchedule(start, paperProgramme, lateParams{})
		r.counties = append(r.counties, strconv.Itoa(county+1))
		rollout.Add(county+1, start, paperProgramme.ScreeningAges.From, paperProgramme.ScreeningAges.To, paperProgramme.Interval)
		for year := paperYears.from; year < paperYears.until; year++ {
			for age := paperAges.from; age < paperAges.until; age++ {
				c := cell{county: county, age: span{age, age + 1}, year: span{year, year + 1}}
				c.personYears = math.Ceil(s.Women * size * bell(age, 49, 26))
				c.ht = math.Round(1e4*therapy*(0.02+0.3*bell(year, 1999, 5))*bell(age, 56, 9)) / 1e4
				rounds.fill(&c)
				c.cases = distuv.Poisson{Lambda: level * truth.expected(&c, s.Exposure, row), Src: random}.Rand()
				r.cells = append(r.cells, c)
			}
		}
	}
	out := &model.Findings{
		Tables: []model.Table{r.table("synthetic_registry"), rollout.Table},
		Notes:  []string{syntheticNote + " Its rates follow Table S.2; its counties, populations, dates and hormone therapy are made up."},
	}
	c, err := excessParams{Share: new(paperShare)}.course(truth.hasShare, paperAges, paperYears, &out.Warnings)
	if err != nil {
		return nil, err
	}
	share := truth.curve(c, false).estimates()[0]
	share.Name = "true_" + share.Name
	out.Estimates = []model.Estimate{share, {Name: "rows", Unit: "synthetic rows", Value: float64(len(r.cells))}}
	return out, nil
}

// bell is 1 at its centre, and falls away as a normal density does.
func bell(x, centre, width float64) float64 {
	z := (x - centre) / width
	return math.Exp(-z * z / 2)
}
