// Package histories writes simulated lives to CSV or Parquet files, a row for
// each woman under each strategy.
package histories

import (
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
)

// A Row is one life. A nil field is missing.
type Row struct {
	Usual
	EntryAge float64 `parquet:"entry_age"`
	// ScreenTests has the test of each of ScreenAges.
	ScreenTests    *string `parquet:"screen_tests,dict"`
	BenignBiopsies *int32  `parquet:"benign_biopsies"`
	Treatment      *string `parquet:"treatment,dict"`
}

// NeedsDetail reports whether a task's lives have more to them than the usual columns.
func NeedsDetail(task *engine.Task) bool {
	namesTests := slices.ContainsFunc(task.Programmes, func(p *engine.Programme) bool { return p.Schedule.Strategy().Tests != nil })
	return namesTests || task.Treatments != nil || task.Layout.BenignBiopsies != ledger.Absent
}

// Usual is the columns that every file has.
type Usual struct {
	Model             string   `parquet:"model,dict"`
	Group             *string  `parquet:"group,dict"`
	Strategy          string   `parquet:"strategy,dict"`
	Woman             int64    `parquet:"woman"`
	OnsetAge          *float64 `parquet:"onset_age"`
	Invitations       int32    `parquet:"invitations"`
	Screens           int32    `parquet:"screens"`
	FalsePositives    int32    `parquet:"false_positives"`
	ScreenAges        *string  `parquet:"screen_ages,dict"`
	FalsePositiveAges *string  `parquet:"false_positive_ages,dict"`
	DiagnosisAge      *float64 `parquet:"diagnosis_age"`
	State             *string  `parquet:"state,dict"`
	Detection         *string  `parquet:"detection,dict"`
	IntervalCancer    int32    `parquet:"interval_cancer"`
	Overdiagnosed     int32    `parquet:"overdiagnosed"`
	Indolent          int32    `parquet:"overdiagnosed_indolent"`
	LeadTime          *float64 `parquet:"lead_time"`
	DeathAge          *float64 `parquet:"death_age"`
	DeathCause        *string  `parquet:"death_cause,dict"`
	LifeYears         *float64 `parquet:"life_years"`
}

func ifFinite(v float64) *float64 {
	if math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func ifAny(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

func oneIf(yes bool) int32 {
	if yes {
		return 1
	}
	return 0
}

// NewRow describes a life of a task.
func NewRow(modelName, group string, task *engine.Task, life *microsim.Life) Row {
	var screens, tests, falsePositives []string
	var biopsies int32
	for _, invited := range life.Invitations {
		if invited.Result != microsim.Missed {
			screens = append(screens, table.Format(invited.Age))
			tests = append(tests, invited.Test)
		}
		biopsies += oneIf(invited.Biopsied)
		if invited.Result == microsim.FalsePositive {
			falsePositives = append(falsePositives, table.Format(invited.Age))
		}
	}
	r := Row{EntryAge: task.Timeline.Start, ScreenTests: ifAny(strings.Join(tests, " "))}
	r.Usual = Usual{
		Model:             modelName,
		Group:             ifAny(group),
		Strategy:          task.Programmes[life.Strategy].Schedule.Name,
		Woman:             int64(life.Woman),
		OnsetAge:          ifFinite(life.Onset),
		Invitations:       int32(len(life.Invitations)),
		Screens:           int32(len(screens)),
		FalsePositives:    int32(len(falsePositives)),
		ScreenAges:        ifAny(strings.Join(screens, " ")),
		FalsePositiveAges: ifAny(strings.Join(falsePositives, " ")),
		DiagnosisAge:      ifFinite(life.Diagnosis),
		Detection:         ifAny(string(life.Detection)),
		IntervalCancer:    oneIf(life.Interval),
		Overdiagnosed:     oneIf(life.Overdiagnosed),
		Indolent:          oneIf(life.Indolent),
	}

	if r.DiagnosisAge != nil {
		r.State = &task.Disease.StatesAtDiagnosis()[life.State]
	}
	if life.Treatment != engine.Untreated {
		r.Treatment = &task.Treatments[life.Treatment].Name
	}
	if task.Layout.BenignBiopsies != ledger.Absent {
		r.BenignBiopsies = &biopsies
	}
	if life.Detection == model.ScreenDetected && !life.Overdiagnosed {
		r.LeadTime = ifFinite(life.LeadTime)
	}
	if task.Prognoses == nil {
		return r
	}
	r.LifeYears = ifFinite(min(life.Death, task.Timeline.End) - task.Timeline.Start)
	r.DeathAge = ifFinite(life.Death)
	if life.CancerDeath {
		r.DeathCause = new("cancer")
	} else if r.DeathAge != nil {
		r.DeathCause = new("other")
	}
	return r
}
