package standard

import (
	"slices"
	"sync"

	"github.com/sojourn/sojourn/core/model"
)

type utilities struct {
	HealthyUtility          model.Lookup  `json:"healthy_utility" by:"age" range:"[0,1]" default:"1" doc:"The utility of a year for anyone of her age."`
	Utility                 *model.Lookup `json:"utility" by:"age,state,detection,years_since_diagnosis" range:"[-1,1]" doc:"What multiplies healthy_utility after diagnosis, by the state at diagnosis, her age in that year and the whole years since her diagnosis. Left out, it is the model's own, or else 1."`
	InvitationDisutility    model.Lookup  `json:"invitation_disutility" by:"age,test" range:"[0,1]" default:"0" unit:"QALYs" doc:"The QALYs lost to each invitation, whether or not she comes."`
	ScreenDisutility        model.Lookup  `json:"screen_disutility" by:"age,test" range:"[0,1]" default:"0" unit:"QALYs" doc:"The QALYs lost to each screen."`
	FalsePositiveDisutility model.Lookup  `json:"false_positive_disutility" by:"age,test" range:"[0,1]" default:"0" unit:"QALYs" doc:"The QALYs lost to each false positive."`
	BenignBiopsyDisutility  model.Lookup  `json:"benign_biopsy_disutility" by:"age,test" range:"[0,1]" default:"0" unit:"QALYs" doc:"The QALYs lost to each biopsy of a false positive, on top of that loss. It needs a test that gives biopsy."`
}

// qalyWeights holds the QALYs that one unit of a series adds, by year of age. A unit is a
// year lived or an event.
type qalyWeights struct {
	utilities
	afterDiagnosis model.Lookup

	mu sync.Mutex
	// weights is by series of the latest ledger's shape. It is nil for those that do not affect QALYs.
	weights [][]float64
	shape   model.Ledger
}

func newQALYWeights(u utilities, disease model.Disease) *qalyWeights {
	q := &qalyWeights{utilities: u, afterDiagnosis: model.Constant(1)}
	if u.Utility != nil {
		q.afterDiagnosis = *u.Utility
	} else if disease.Utility != nil {
		q.afterDiagnosis = *disease.Utility
	}
	return q
}

func (q *qalyWeights) of(cell model.Cell) float64 {
	healthy := q.HealthyUtility.AtAge(float64(cell.Age))
	undiagnosed := cell.Weight(model.UndiagnosedYears, model.Constant(healthy))
	diagnosed := healthy * cell.Weight(model.DiagnosedYears, q.afterDiagnosis)

	lost := cell.Weight(model.Invitations, q.InvitationDisutility)
	lost += cell.Weight(model.Screens, q.ScreenDisutility)
	lost += cell.Weight(model.FalsePositives, q.FalsePositiveDisutility)
	lost += cell.Weight(model.BenignBiopsies, q.BenignBiopsyDisutility)
	return undiagnosed + diagnosed - lost
}

// ofSeries returns the weights for a ledger. All ledgers of a study have one shape.
func (q *qalyWeights) ofSeries(l *model.Ledger) [][]float64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	sameKeys := slices.EqualFunc(l.Series, q.shape.Series, func(a, b model.Series) bool { return a.Key == b.Key })
	if sameKeys && l.FirstAge == q.shape.FirstAge && l.Years == q.shape.Years {
		return q.weights
	}

	q.shape = model.Ledger{FirstAge: l.FirstAge, Years: l.Years}
	q.weights = make([][]float64, len(l.Series))
	for i, series := range l.Series {
		q.shape.Series = append(q.shape.Series, model.Series{Key: series.Key})
		for year := range l.Years {
			weight := q.of(model.Cell{Key: series.Key, Age: l.FirstAge + year})
			if weight == 0 {
				continue
			}
			if q.weights[i] == nil {
				q.weights[i] = make([]float64, l.Years)
			}
			q.weights[i][year] = weight
		}
	}
	return q.weights
}

// byAge returns Σ weight × series, for each year of age.
func (q *qalyWeights) byAge(l *model.Ledger, w model.Weighting) []float64 {
	total := make([]float64, l.Years)
	for i, weights := range q.ofSeries(l) {
		for year, weight := range weights {
			total[year] += weight * l.Series[i].Values[w][year]
		}
	}
	return total
}
