package ledger

import (
	"github.com/sojourn/sojourn/core/model"
)

// A Series is an index into Layout.Keys, or Absent.
type Series int

// Absent is the series of a tally that the model cannot give.
const Absent Series = -1

// The modes of detection, as indexes.
const (
	Screen = iota
	Clinical
)

// Detections names the modes of detection.
var Detections = [2]model.Detection{Screen: model.ScreenDetected, Clinical: model.ClinicallyDetected}

// A Layout says where each tally of one model stands in its ledgers. A shard stores it as JSON.
type Layout struct {
	Keys     []model.Key
	FirstAge int
	// Columns is the length of a series under one weighting.
	Columns int `json:"Years"`
	// Periods says what each column is. It is nil if they are the years of age from FirstAge.
	Periods []Period `json:",omitempty"`
	// Rounds is the number of invitations whose totals follow the series.
	Rounds int

	UndiagnosedYears, OtherDeaths Series
	TestSeries
	Dose                                                Series
	FirstInvitations, FirstScreens, FirstFalsePositives Series
	// YearsAtRisk is those in which a cancer would be an interval cancer. Only evidence has it, undiscounted.
	YearsAtRisk Series `json:"-"`
	// ByTest has the parts of TestSeries, if a module needs them.
	ByTest map[string]TestSeries `json:"-"`
	// States is by state at diagnosis.
	States []StateSeries
}

// TestSeries holds the series that can be split by test.
type TestSeries struct{ Invitations, Screens, FalsePositives, BenignBiopsies Series }

// StateSeries holds the series of one state at diagnosis; the pairs are by mode of detection.
type StateSeries struct {
	Diagnoses, DiagnosedYears, CancerDeaths        [2]Series
	IntervalCancers, UndiagnosedDeaths             Series
	Overdiagnoses, IndolentOverdiagnoses, LeadTime Series
	// YearsByBand has the parts of DiagnosedYears, by Contents.Bands.
	YearsByBand [2][]Series `json:"-"`
}

// Contents says what a model's ledgers hold.
type Contents struct {
	Disease            model.Disease
	HasDose, HasBiopsy bool
	AtRisk             bool
	// Tests names those that get series of their own, if any do.
	Tests []string
	// Bands has the first year of each band of time since diagnosis, from 0, if there are any.
	Bands  []int
	Rounds int
}

// NewLayout lays out a ledger whose columns are some years of age. Series that the first
// release lacked come last, so that its saved ledgers are the beginnings of today's.
func NewLayout(c Contents, firstAge, years int) *Layout {
	l := &Layout{FirstAge: firstAge, Columns: years, Rounds: c.Rounds}
	hasSurvival := c.Disease.Survival != nil
	l.UndiagnosedYears = l.add(true, model.Key{Tally: model.UndiagnosedYears})
	l.OtherDeaths = l.add(hasSurvival, model.Key{Tally: model.OtherDeaths})
	l.Invitations = l.add(true, model.Key{Tally: model.Invitations})
	l.Screens = l.add(true, model.Key{Tally: model.Screens})
	l.Dose = l.add(c.HasDose, model.Key{Tally: model.Dose})
	l.FalsePositives = l.add(true, model.Key{Tally: model.FalsePositives})
	l.FirstFalsePositives = l.add(true, model.Key{Tally: model.FirstFalsePositives})
	for _, state := range c.Disease.StatesAtDiagnosis() {
		l.addState(c, state)
	}

	l.FirstInvitations = l.add(true, model.Key{Tally: model.FirstInvitations})
	l.FirstScreens = l.add(true, model.Key{Tally: model.FirstScreens})
	l.BenignBiopsies = l.add(c.HasBiopsy, model.Key{Tally: model.BenignBiopsies})
	if c.Disease.Stages != nil { // a cancer that is never diagnosed has no stage
		deaths := l.add(true, model.Key{Tally: model.UndiagnosedDeaths})
		for i := range l.States {
			l.States[i].UndiagnosedDeaths = deaths
		}
	}
	l.addTests(c)
	l.YearsAtRisk = l.add(c.AtRisk, model.Key{Tally: "years_at_risk"})
	return l
}

func (l *Layout) add(present bool, key model.Key) Series {
	if !present {
		return Absent
	}
	l.Keys = append(l.Keys, key)
	return Series(len(l.Keys) - 1)
}

func (l *Layout) addState(c Contents, state string) {
	add := func(present bool, tally model.Tally, detection model.Detection) Series {
		return l.add(present, model.Key{Tally: tally, State: state, Detection: detection})
	}
	hasSurvival := c.Disease.Survival != nil
	var s StateSeries
	for mode, detection := range Detections {
		s.Diagnoses[mode] = add(true, model.Diagnoses, detection)
		s.DiagnosedYears[mode] = add(hasSurvival, model.DiagnosedYears, detection)
		s.CancerDeaths[mode] = add(hasSurvival, model.CancerDeaths, detection)
		for _, year := range c.Bands {
			s.YearsByBand[mode] = append(s.YearsByBand[mode], add(hasSurvival, model.DiagnosedYears.FromYear(year), detection))
		}
	}
	s.IntervalCancers = add(true, model.IntervalCancers, model.ClinicallyDetected)
	s.UndiagnosedDeaths = add(c.Disease.Stages == nil, model.UndiagnosedDeaths, "")
	s.Overdiagnoses = add(true, model.Overdiagnoses, model.ScreenDetected)
	s.IndolentOverdiagnoses = add(true, model.IndolentOverdiagnoses, model.ScreenDetected)
	s.LeadTime = add(true, model.LeadTime, model.ScreenDetected)
	l.States = append(l.States, s)
}

func (l *Layout) addTests(c Contents) {
	l.ByTest = map[string]TestSeries{}
	for _, test := range c.Tests {
		l.ByTest[test] = TestSeries{
			Invitations:    l.add(true, model.Key{Tally: model.Invitations.OfTest(test)}),
			Screens:        l.add(true, model.Key{Tally: model.Screens.OfTest(test)}),
			FalsePositives: l.add(true, model.Key{Tally: model.FalsePositives.OfTest(test)}),
			BenignBiopsies: l.add(c.HasBiopsy, model.Key{Tally: model.BenignBiopsies.OfTest(test)}),
		}
	}
}
