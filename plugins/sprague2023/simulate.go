package sprague2023

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

const syntheticNote = "The screens are synthetic: these figures describe no real women."

type simulationParams struct {
	Screens        int     `json:"screens" range:"[100,4000000]" default:"60000" doc:"The number of screens. The paper has 3,201,057."`
	OddsMultiplier float64 `json:"odds_multiplier" range:"[0.1,200]" default:"1" doc:"Multiplies the odds of DCIS, so that a small set has enough cases to fit."`
	Missing        bool    `json:"missing" default:"true" doc:"Leave values out at the rates of eTable 5, more often at some sites than others."`
}

var (
	// intervalShares are those of the paper's screens.
	intervalShares = []float64{0.725, 0.213, 0.062}
	// missingShares are those of eTable 5. Competing events are missing only
	// after biennial and triennial screens, of which this share gives its 12.8%.
	missingShares = map[string]float64{
		familyHistory: 0.034, race: 0.036, "density": 0.069, "menopause": 0.178, "first_birth": 0.236, "bmi": 0.29,
		competing: 0.128 / (1 - intervalShares[0]),
	}
	// siteFactors scale the missing shares at each site.
	siteFactors = []float64{0.5, 0.7, 0.9, 1.1, 1.3, 1.5}
)

const (
	// returning is the chance of another screen, which gives a woman about the paper's 3.5.
	returning = 0.85
	// studyDays runs from 2005-01-01 to 2020-01-31.
	studyDays = 5509
)

// A simulation draws screens whose true model is the default one.
type simulation struct {
	simulationParams
	seed uint64
}

func newSimulation(p simulationParams, s model.Setting) (model.Analysis, error) {
	return simulation{p, s.Seed}, nil
}

func (s simulation) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	truth := derivedModels()
	truth.Name, truth.Column("source").Levels[0] = "true_models", "the truth behind synthetic screens"
	truth.Column("estimate").Numbers[0] += math.Log(s.OddsMultiplier) // the first row is the intercept of DCIS
	m, err := truth.read()
	if err != nil {
		return nil, err
	}
	g := s.generator(m)
	women := 0
	for ; g.screens.Rows() < s.Screens; women++ {
		if women%(1<<12) == 0 {
			if progress(g.screens.Rows(), s.Screens); ctx.Err() != nil {
				return nil, ctx.Err()
			}
		}
		g.addWoman(women + 1)
	}
	return &model.Findings{
		Estimates: []model.Estimate{
			{Name: "screens", Unit: "synthetic", Value: float64(s.Screens)},
			{Name: "women", Unit: "synthetic", Value: float64(women)},
			{Name: "dcis_cases", Unit: "synthetic", Value: float64(g.cases)},
		},
		Tables: []model.Table{g.screens, syntheticTarget(), truth.Table},
		Notes:  []string{syntheticNote + " Their true model, in true_models.csv, is " + derivedLabel + "."},
	}, nil
}

type generator struct {
	simulationParams
	random *rand.Rand
	// woman is the one row of the predictor's population, and codes her draw from the network.
	woman     *population
	codes     []uint8
	predictor *predictor
	screens   model.Table
	// missing has the share of each column that is left out.
	missing []float64
	cases   int
}

func (s simulation) generator(m *riskModel) *generator {
	n := derivedNetwork()
	g := &generator{simulationParams: s.simulationParams, woman: &population{frame: n.frame()}, codes: make([]uint8, len(n))}
	g.random = rand.New(rand.NewPCG(model.NewStream(s.seed, "screens").Bits(0), 0))
	dates := make([]string, studyDays)
	for day := range dates {
		dates[day] = time.Date(2005, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	}
	g.screens.Name = "synthetic_screens"
	add := func(name string, levels ...string) {
		c := model.Column{Name: name, Levels: levels}
		if levels == nil {
			c.Numbers = make([]float64, 0, s.Screens)
		} else {
			c.Codes = make([]int32, 0, s.Screens)
		}
		g.screens.Columns, g.missing = append(g.screens.Columns, c), append(g.missing, missingShares[name])
	}
	add(womanColumn)
	add("site", "1", "2", "3", "4", "5", "6")
	add(dateColumn, dates...)
	add(age, n[0].levels...)
	add(interval, intervals...)
	add("modality", "dm", "dbt")
	for j := 1; j < len(n); j++ {
		add(n[j].name, n[j].levels...)
		g.woman.frame[j].Codes = g.codes[j : j+1]
	}
	add(dcis, noYes...)
	add(competing, noYes...)
	g.predictor = m.predictor(g.woman)
	return g
}

// addWoman screens one woman until she has an event, stops coming, or leaves
// the study's ages or dates. Her risk factors stay as they were drawn.
func (g *generator) addWoman(id int) {
	derivedNetwork().draw(g.codes, g.random.Float64)
	g.predictor.take(0)
	site, day, age := g.random.IntN(len(siteFactors)), g.random.IntN(studyDays), paperYoungest+int(g.codes[0])
	years := 1 + int(choose(intervalShares, g.random.Float64()))
	happens := func(chance float64) int {
		if g.random.Float64() < chance {
			return 1
		}
		return 0
	}
	var row []int
	for day < studyDays && age <= paperOldest && g.screens.Rows() < g.Screens {
		g.predictor.screen(float64(age), years)
		found, rival := happens(g.predictor.cases[0]), happens(g.predictor.rivals[0])
		row = append(row[:0], id, site, day, age-paperYoungest, years-1, happens(float64(day)/studyDays-0.4))
		for _, code := range g.codes[1:] {
			row = append(row, int(code))
		}
		for j, value := range append(row, found, rival) {
			c := &g.screens.Columns[j]
			if g.Missing && g.missing[j] > 0 && (c.Name != competing || years > 1) && happens(g.missing[j]*siteFactors[site]) == 1 {
				value = -1
			}
			if c.Levels == nil {
				c.Numbers = append(c.Numbers, float64(value))
			} else {
				c.Codes = append(c.Codes, int32(value))
			}
		}
		if g.cases += found; found+rival > 0 || happens(returning) == 0 {
			return
		}
		years = 1 + int(choose(intervalShares, g.random.Float64()))
		day, age = day+365*years, age+years
	}
}

// syntheticTarget returns the default women by five-year age group, race and family history.
func syntheticTarget() model.Table {
	t := findings.NewTable("synthetic_target", age, race, familyHistory, weightColumn)
	n := derivedNetwork()
	races := slices.IndexFunc(n, func(c conditional) bool { return c.name == race })
	histories := slices.IndexFunc(n, func(c conditional) bool { return c.name == familyHistory })
	codes := make([]uint8, len(n))
	chance := func(j int) float64 { return n[j].chances[n[j].key(codes)][codes[j]] }
	for first := paperYoungest; first < paperOldest; first += 5 {
		for r, raceName := range n[races].levels {
			for h, history := range n[histories].levels {
				var weight float64
				for age := first; age < first+5; age++ {
					codes[0], codes[races], codes[histories] = uint8(age-paperYoungest), uint8(r), uint8(h)
					weight += chance(0) * chance(races) * chance(histories)
				}
				t.Add(ageGroupName(first, first+4), raceName, history, weight)
			}
		}
	}
	return t.Table
}
