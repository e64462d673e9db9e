package summary

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// An Answer is what the report opens with, and all that the terminal shows unless asked.
type Answer struct {
	Question string
	// Parts has the most important first.
	Parts   []Part
	Caveats []string
}

// A Part is a paragraph, perhaps with a table below it.
type Part struct {
	// Lead says whose the paragraph is, among several.
	Lead, Text string
	Table      *Table
	// Brackets is a sentence that says what those in the table hold.
	Brackets string
}

// An answerer puts an answer together.
type answerer struct {
	*results.Result
	Answer
	labels     *Labels
	comparison *Comparison
	judgements []*decision.Judgement
}

func (a *answerer) say(sentences ...string) {
	for _, text := range sentences {
		if text != "" {
			a.Parts = append(a.Parts, Part{Text: text})
		}
	}
}

// AnswerOf answers a result's question.
func AnswerOf(r *results.Result) Answer {
	a := &answerer{Result: r, labels: LabelsOf(&r.Run), comparison: NewComparison(r), judgements: ShownJudgements(r)}
	a.Question = cmp.Or(r.Run.Question, a.usualQuestion())
	if AnalysesLead(r) {
		a.analyses()
		a.simulation()
	} else {
		a.simulation()
		a.analyses()
	}
	a.calibrations()
	if a.Parts == nil {
		a.say("None of the main measures differs from 0. summary.csv has all that the models give.")
	}
	a.Caveats = caveats(r, a.labels)
	return a.Answer
}

func (a *answerer) usualQuestion() string {
	switch {
	case len(a.Run.Models) == 0 && len(a.Calibrations) > 0:
		return "Which parameters fit the evidence?"
	case len(a.Run.Models) == 0:
		return "What do the analyses estimate?"
	case len(a.Run.StrategyNames()) < 2:
		return "How does the disease run without screening?"
	case len(a.judgements) == 0:
		return "What does screening do?"
	case len(a.Run.Models) == 1:
		return "Which screening strategy is best?"
	default:
		return "Which screening strategy is best, and do the models agree?"
	}
}

func hasSurvival(run *results.Run) bool {
	return slices.ContainsFunc(run.Models, func(m results.Model) bool { return m.Clock != "" })
}

// AnalysesLead reports whether the analyses come before the simulation. They do if the
// manifest names them for the answer, or if the simulation has no benefits to weigh.
func AnalysesLead(r *results.Result) bool {
	if r.Run.Search != "" {
		return false
	}
	if chosen := r.Run.Report.Answer.Analyses; chosen != nil {
		return len(chosen) > 0
	}
	return !hasSurvival(&r.Run)
}

// LeadingAnalyses returns those that the answer speaks of: the manifest's choice, or else those that
// have a headline. Without any of those, or a simulation, it is all of them.
func LeadingAnalyses(r *results.Result) []results.Analysis {
	var leading []results.Analysis
	chosen := r.Run.Report.Answer.Analyses
	for _, name := range chosen {
		if i := slices.IndexFunc(r.Analyses, func(a results.Analysis) bool { return a.Name == name }); i >= 0 {
			leading = append(leading, r.Analyses[i])
		}
	}
	if chosen != nil {
		return leading
	}
	leading = slices.DeleteFunc(slices.Clone(r.Analyses), func(a results.Analysis) bool { return a.Findings.Headline == "" })
	if len(leading) == 0 && !hasSurvival(&r.Run) {
		return r.Analyses
	}
	return leading
}

// MostAnalyses is the number that an answer speaks of.
const MostAnalyses = 6

func (a *answerer) analyses() {
	const mostEstimates = 5
	leading := LeadingAnalyses(a.Result)
	for _, analysis := range leading[:min(len(leading), MostAnalyses)] {
		part := Part{Text: analysis.Findings.Headline}
		if len(leading) > 1 || a.Run.Report.Analyses[analysis.Name] != "" {
			part.Lead = Capital(a.labels.Analysis(analysis.Name))
		}
		if part.Text == "" {
			part.Text = analysis.Summary
			if t := Estimates(analysis, a.labels.Estimate, mostEstimates); t.HasFigures() {
				part.Table = &t
			}
		}
		a.Parts = append(a.Parts, part)
	}
	if more := len(leading) - MostAnalyses; more > 0 {
		a.say(fmt.Sprintf("The report has %d more such analyses.", more))
	}
}

// calibrations gives the estimates of a lone one, and else speaks of them only if nothing else was run.
func (a *answerer) calibrations() {
	for _, c := range a.Calibrations {
		part := Part{Text: Calibration(c, a.labels)}
		if len(a.Calibrations) == 1 {
			part.Table = new(Estimates(c, a.labels.Calibrated, len(c.Findings.Estimates)))
		}
		if len(a.Run.Models) <= 1 {
			a.Parts = append(a.Parts, part)
		}
	}
}

func (a *answerer) simulation() {
	if len(a.Run.Models) == 0 {
		return
	}
	if a.Run.Search != "" {
		a.search()
		return
	}
	a.say(BudgetImpact(a.Result)...)
	strategies := a.shownStrategies()
	fit := FitInWords(a.Result, Evidence(a.Result))
	if hasSurvival(&a.Run) || a.Run.Report.Answer.Measures != nil {
		a.choice()
		a.figures(strategies)
		a.say(fit)
		a.outcomeModules(strategies)
	} else {
		said := len(a.Parts)
		a.outcomeModules(strategies)
		a.choice()
		if len(a.Parts) == said {
			a.figures(strategies)
		}
		a.say(fit)
	}
}

// outcomeModules gives the leading measures of each that has some.
func (a *answerer) outcomeModules(strategies []string) {
	var told []string
	for _, m := range a.Run.Models {
		for _, p := range m.Presentations {
			// Models may share a module, and modules need no headline.
			identity := fmt.Sprint(p.Headline, p.Leading)
			if slices.Contains(told, identity) {
				continue
			}
			told = append(told, identity)
			a.addMeasures(p.Headline, a.comparison.own, strategies, p.Leading)
		}
	}
}
