package sprague2023

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/sojourn/sojourn/core/model"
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
	// missingShares are those of eTable 5.
	missingShares = map[string]float64{
		familyHistory: 0.034,
		race:          0.036,
		"density":     0.069,
		"menopause":   0.178,
		"first_birth": 0.236,
		"bmi":         0.29,
		// Competing events are missing only after biennial and triennial screens.
		// This share of those gives the table's 12.8% of all.
		competing: 0.128 / (1 - intervalShares[0]),
	}
	// siteFactors scale the missing shares at each site, so that values are missing at random given the site.
	siteFactors = []float64{0.5, 0.7, 0.9, 1.1, 1.3, 1.5}
)

const (
	// returnProbability is that of another screen. It gives a woman about the paper's 3.5.
	returnProbability = 0.85
	// studyDays runs from 2005-01-01 to 2020-01-31.
	studyDays = 5509
	// tomosynthesisFrom is the share of the study after which the chance of
	// tomosynthesis begins to rise in a straight line.
	tomosynthesisFrom = 0.4
)

// A simulation draws screens whose true model is the default one.
type simulation struct {
	simulationParams
	seed uint64
}

func newSimulation(p simulationParams, s model.Setting) (model.Analysis, error) {
	return simulation{simulationParams: p, seed: s.Seed}, nil
}

func (s simulation) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	truth := s.trueModels()
	m, err := truth.read()
	if err != nil {
		return nil, err
	}

	const womenBetweenReports = 1 << 12
	g := s.newGenerator(m)
	for g.screens.Rows() < s.Screens {
		if g.women%womenBetweenReports == 0 {
			progress(g.screens.Rows(), s.Screens)
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
		g.addWoman()
	}

	return &model.Findings{
		Estimates: []model.Estimate{
			{Name: "screens", Unit: "synthetic", Value: float64(s.Screens)},
			{Name: "women", Unit: "synthetic", Value: float64(g.women)},
			{Name: "dcis_cases", Unit: "synthetic", Value: float64(g.cases)},
		},
		Tables: []model.Table{g.screens, syntheticTarget(), truth.Table},
		Notes:  []string{syntheticNote + " Their true model, in true_models.csv, is " + derivedLabel + "."},
	}, nil
}

// trueModels returns the default model, with its odds of DCIS multiplied.
func (s simulation) trueModels() *modelsTable {
	const dcisIntercept = 0 // its row
	t := derivedModels()
	t.Name = "true_models"
	t.Column("source").Levels[0] = "the truth behind synthetic screens"
	t.Column("estimate").Numbers[dcisIntercept] += math.Log(s.OddsMultiplier)
	return t
}

// A generator makes a table of screens, a woman at a time.
type generator struct {
	simulationParams
	random  *rand.Rand
	network network
	// codes is the current woman's draw from the network. The calculator reads her from it.
	codes      []uint8
	calculator *calculator

	// screens has its levels fixed in advance, so that a row is added as codes.
	screens model.Table
	// missing has, for each column, the share that is left out.
	missing      []float64
	women, cases int
}

func (s simulation) newGenerator(m *riskModel) *generator {
	n := derivedNetwork()
	g := &generator{
		simulationParams: s.simulationParams,
		random:           rand.New(rand.NewPCG(model.NewStream(s.seed, "screens").Bits(0), 0)),
		network:          n,
		codes:            make([]uint8, len(n)),
	}
	g.addColumns()

	woman := n.emptyPopulation()
	for j := 1; j < len(n); j++ {
		woman.frame[j].Codes = g.codes[j : j+1]
	}
	g.calculator = m.newCalculator(woman)
	return g
}

// addColumns starts the table, with the columns in the order in which addScreen fills them.
func (g *generator) addColumns() {
	dates := make([]string, studyDays)
	for day := range dates {
		dates[day] = time.Date(2005, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	}

	columns := []model.Column{model.Numbers(womanColumn, make([]float64, 0, g.Screens))}
	addLabels := func(name string, levels ...string) {
		columns = append(columns, model.Column{Name: name, Levels: levels, Codes: make([]int32, 0, g.Screens)})
	}
	addLabels("site", "1", "2", "3", "4", "5", "6")
	addLabels(dateColumn, dates...)
	addLabels(age, g.network[0].levels...)
	addLabels(interval, intervals...)
	addLabels("modality", "dm", "dbt")
	for _, v := range g.network[1:] {
		addLabels(v.name, v.levels...)
	}
	addLabels(dcis, binaryLevels...)
	addLabels(competing, binaryLevels...)

	g.screens = model.Table{Name: "synthetic_screens", Columns: columns}
	for _, c := range columns {
		g.missing = append(g.missing, missingShares[c.Name])
	}
}

// A visit is where and when a woman is screened.
type visit struct {
	site int
	// day counts from the start of the study, and years from her previous screen.
	day, age, years int
}

// addWoman screens one woman until she has an event, stops coming, or leaves
// the study's ages or dates. Her risk factors stay as they were drawn.
func (g *generator) addWoman() {
	g.women++
	g.network.draw(g.codes, g.random)
	g.calculator.setWoman(0)

	v := visit{age: paperYoungest + int(g.codes[0])}
	v.site = g.random.IntN(len(siteFactors))
	v.day = g.random.IntN(studyDays)
	v.years = g.drawInterval()
	for v.day < studyDays && v.age <= paperOldest && g.screens.Rows() < g.Screens {
		hadEvent := g.addScreen(v)
		if hadEvent || g.bernoulli(returnProbability) == 0 {
			return
		}
		v.years = g.drawInterval()
		v.day += 365 * v.years
		v.age += v.years
	}
}

// addScreen adds the current woman's row for a visit, and reports whether she had
// DCIS or a competing event.
func (g *generator) addScreen(v visit) (hadEvent bool) {
	g.calculator.screen(float64(v.age), v.years)
	dcisFound := g.bernoulli(g.calculator.dcisRisks[0])
	competingEvent := g.bernoulli(g.calculator.competingRisks[0])
	modality := g.bernoulli(float64(v.day)/studyDays - tomosynthesisFrom)
	g.cases += dcisFound

	ids := &g.screens.Columns[0]
	ids.Numbers = append(ids.Numbers, float64(g.women))
	column := 0
	add := func(codes ...int) {
		for _, code := range codes {
			column++
			g.addCell(column, code, v)
		}
	}
	add(v.site, v.day, v.age-paperYoungest, v.years-1, modality)
	for _, code := range g.codes[1:] {
		add(int(code))
	}
	add(dcisFound, competingEvent)
	return dcisFound+competingEvent > 0
}

// addCell adds a code to a column, or at random a missing value in its place.
func (g *generator) addCell(column, code int, v visit) {
	c := &g.screens.Columns[column]
	alwaysKnown := g.missing[column] == 0 || c.Name == competing && v.years == 1
	if g.Missing && !alwaysKnown && g.bernoulli(g.missing[column]*siteFactors[v.site]) == 1 {
		code = -1
	}
	c.Codes = append(c.Codes, int32(code))
}

// drawInterval returns 1, 2 or 3 years.
func (g *generator) drawInterval() int { return 1 + drawCategory(intervalShares, g.random) }

// bernoulli returns 1 with some probability, and else 0.
func (g *generator) bernoulli(probability float64) int {
	if g.random.Float64() < probability {
		return 1
	}
	return 0
}

// syntheticTarget returns the default women by five-year age group, race and family
// history. It relies on those two having no parents but age and each other.
func syntheticTarget() model.Table {
	const groupYears = 5
	n := derivedNetwork()
	raceNode := n.index(race)
	historyNode := n.index(familyHistory)
	codes := make([]uint8, len(n))
	probability := func(j int) float64 { return n[j].given(codes)[codes[j]] }

	b := model.NewTableBuilder("synthetic_target", age, race, familyHistory, weightColumn)
	for first := paperYoungest; first < paperOldest; first += groupYears {
		for raceCode, raceName := range n[raceNode].levels {
			for historyCode, history := range n[historyNode].levels {
				codes[raceNode] = uint8(raceCode)
				codes[historyNode] = uint8(historyCode)
				var weight float64
				for age := first; age < first+groupYears; age++ {
					codes[0] = uint8(age - paperYoungest)
					weight += probability(0) * probability(raceNode) * probability(historyNode)
				}
				b.AddRow(ageGroupName(first, first+groupYears-1), raceName, history, weight)
			}
		}
	}
	return b.Table()
}
