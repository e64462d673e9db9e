package heggland2023

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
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
	return simulation{simulationParams: p, seed: s.Seed}, nil
}

func (s simulation) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	truth, err := publishedModel(splinesParams{})
	if err != nil {
		return nil, err
	}

	r := &registry{hasHT: true}
	rollout := model.NewTableBuilder("synthetic_rollout", "county", "start", "first_age", "last_age", "interval")
	for county := range s.Counties {
		progress(county, s.Counties)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rounds := newSchedule(s.startDate(county), paperProgramme, exclusionParams{})
		rollout.AddRow(county+1, rounds.start, rounds.ages.From, rounds.ages.To, rounds.interval)
		r.counties = append(r.counties, strconv.Itoa(county+1))
		r.cells = append(r.cells, s.drawCounty(county, rounds, truth)...)
	}

	var w warnings
	asInPaper := projectionParams{DetectedShare: new(paperDetectedShare)}
	projection, err := asInPaper.modelProjection(truth.hasShare, paperAges, paperYears, &w)
	if err != nil {
		return nil, err
	}
	trueShare := truth.excessCurve(projection, fixedCohort).estimates()[0]
	trueShare.Name = "true_" + trueShare.Name

	const madeUp = " Its rates follow Table S.2; its counties, populations, dates and hormone therapy are made up."
	return labelled(&model.Findings{
		Estimates: []model.Estimate{trueShare, {Name: "rows", Unit: "synthetic rows", Value: float64(len(r.cells))}},
		Tables:    []model.Table{r.table("synthetic_registry"), rollout.Table()},
		Warnings:  w,
		Notes:     []string{syntheticNote + madeUp},
	}), nil
}

// startDate spreads the counties evenly from 1996 to 2005, to the nearest quarter of a year.
func (s simulation) startDate(county int) float64 {
	const first, years = 1996, 9
	quarters := math.Round(4 * years * float64(county) / float64(s.Counties-1))
	return first + quarters/4
}

// drawCounty returns one county's cells, with Poisson counts of cases.
func (s simulation) drawCounty(county int, rounds schedule, truth *rateModel) []cell {
	random := rand.New(rand.NewPCG(model.NewStream(s.seed, "registry").Bits(uint64(county)), 0))
	// Each of these is relative to an average county.
	size := 0.5 + random.Float64()
	rateRatio := math.Exp(0.08 * random.NormFloat64())
	therapy := 0.7 + 0.6*random.Float64()

	var cells []cell
	row := &glm.Row{Coefficients: truth.coefficients}
	for year := paperYears.from; year < paperYears.until; year++ {
		for age := paperAges.from; age < paperAges.until; age++ {
			// The population falls with age. Hormone therapy peaks at age 56 and in 1999.
			c := cell{county: county, age: singleYear(age), year: singleYear(year)}
			c.personYears = math.Ceil(s.Women * size * gaussian(age, 49, 26))
			c.ht = math.Round(1e4*therapy*(0.02+0.3*gaussian(year, 1999, 5))*gaussian(age, 56, 9)) / 1e4
			rounds.setShares(&c)

			mean := rateRatio * truth.expectedCases(&c, s.Exposure, row)
			c.cases = distuv.Poisson{Lambda: mean, Src: random}.Rand()
			cells = append(cells, c)
		}
	}
	return cells
}

// gaussian is the shape of a normal density, scaled to be 1 at its centre.
func gaussian(x, centre, sd float64) float64 {
	z := (x - centre) / sd
	return math.Exp(-z * z / 2)
}
