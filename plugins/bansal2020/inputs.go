package bansal2020

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

// diseaseParams are the parameters that settle the disease.
type diseaseParams struct {
	Country     string          `json:"country,omitempty" choices:"peru,us" doc:"Takes the incidence and stage shares from Table S3. Another country gives both instead."`
	Incidence   *incidenceTable `json:"incidence" doc:"Incidence without screening, all stages together, by age group."`
	StageShares *model.Lookup   `json:"stage_shares" by:"state" range:"[0,1]" doc:"The shares of diagnoses without screening that are in_situ, local, regional and distant."`
	InSituCase  string          `json:"in_situ_case" choices:"base,1,2,3,4,5" default:"base" doc:"A case of Table S14: how long in-situ disease lasts, how many cancers skip it, and how well mammography finds it."`
	Progression *model.Lookup   `json:"progression" by:"state" range:"[0.001,100]" unit:"per year" doc:"Replaces the rates to the next stage (from distant, to death) of the stages that it names. Table S3 has 0.19, 0.33, 0.43 and 0.5."`
}

type incidenceTable struct{ model.Table }

func (incidenceTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "age", Type: model.AgesColumn, Key: true, Meaning: "The age group, as 40-44 or 85+."},
		{Name: "incidence", Type: model.RateColumn, Meaning: "The rate, with its unit in the header; or the columns cases and person_years."},
	}}
}

// inputs are what a calibration starts from.
type inputs struct {
	incidence   []band
	shares      byStage
	progression byStage
	// startLocal is the share of onsets that skip in-situ disease.
	startLocal float64
}

// shareTolerance lets stage shares miss 1 by rounding in their third decimal.
const shareTolerance = 0.002

func (p diseaseParams) inputs() (inputs, error) {
	var problems model.Problems
	published := countries[p.Country]
	in := inputs{incidence: published.incidence, shares: published.shares, progression: progression}
	if p.Country == "" && (p.Incidence == nil || p.StageShares == nil) {
		problems.Add("country", "the model needs a country, or else both incidence and stage_shares", "add country: us or country: peru, or your country's own figures")
	}
	if p.Incidence != nil {
		in.incidence = nil
		ages, rates := p.Incidence.Column("age"), p.Incidence.Column("incidence").Numbers
		for row, from := range ages.Numbers {
			in.incidence = append(in.incidence, band{from, ages.Until[row], rates[row]})
		}
		if !slices.ContainsFunc(in.incidence, func(b band) bool { return b.rate > 0 && b.until > firstOnset+1 && b.from < lastAge }) {
			problems.Add("incidence", fmt.Sprintf("there is no incidence between the ages of %d and %d", firstOnset, lastAge), "check the file")
		}
	}
	if p.StageShares != nil {
		before := len(problems)
		in.shares = readStages("stage_shares", *p.StageShares, byStage{}, &problems)
		sum := in.shares[inSitu] + in.shares[local] + in.shares[regional] + in.shares[distant]
		if len(problems) == before && math.Abs(sum-1) > shareTolerance {
			problems.Add("stage_shares", fmt.Sprintf("the shares add up to %.6g, not 1", sum), "give all four stages, as shares of the cancers whose stage is known")
		}
		for i := range in.shares {
			in.shares[i] /= sum
		}
	}
	if c, ok := inSituCases[p.InSituCase]; ok {
		in.progression[inSitu], in.startLocal = 1/c.dwell, c.startLocal
	}
	if p.Progression != nil {
		in.progression = readStages("progression", *p.Progression, in.progression, &problems)
	}
	return in, problems.Err()
}

// readStages returns some values with those that a lookup names replaced. The
// names may be in any case or spacing, as a file has them.
func readStages(path string, l model.Lookup, values byStage, problems *model.Problems) byStage {
	if l.By == "" {
		problems.Add(path, "one number cannot serve every stage", "name the stages, as {in_situ: ..., local: ..., regional: ..., distant: ...}")
	}
	for i, name := range l.Names {
		plain := strings.NewReplacer(" ", "_", "-", "_", "insitu", "in_situ", "localized", "local", "localised", "local").Replace(strings.ToLower(name))
		if stage := slices.Index(stageNames, plain); stage >= 0 {
			values[stage] = l.Values[i].Value
		} else {
			problems.Add(path, fmt.Sprintf("unknown stage %q", name), sdk.Choose(name, stageNames))
		}
	}
	return values
}
