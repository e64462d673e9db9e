package summary

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
)

// unreal matches a source or a note which says that something is not observed.
var unreal = regexp.MustCompile(`(?i)invented|made up|synthetic|stand-in|derived from the published`)

// caveats returns the manifest's own, and then those that the result shows.
func caveats(r *results.Result, labels *Labels) []string {
	all := slices.Clone(r.Run.Caveats)
	all = append(all, inventedInputs(&r.Run, labels))
	all = append(all, unrealData(r)...)
	all = append(all, calibrationDoubts(r, labels), heldOutMisses(r, labels))
	all = append(all, sharedPlugins(&r.Run, labels)...)
	for _, m := range r.Run.Models {
		for _, p := range m.Presentations {
			all = append(all, p.Caveats...)
		}
	}
	if leading := LeadingAnalyses(r); len(leading) == 1 && len(leading[0].Findings.Warnings) > 0 {
		all = append(all, Capital(leading[0].Findings.Warnings[0])+".")
	}

	if r.Run.Size > 0 && len(ShownJudgements(r)) > 0 {
		all = append(all, "Monte Carlo error can change the order of close strategies.")
	}

	var distinct []string
	for _, caveat := range all {
		if caveat != "" && !slices.Contains(distinct, caveat) {
			distinct = append(distinct, caveat)
		}
	}
	return distinct
}

func inventedInputs(run *results.Run, labels *Labels) string {
	const mostNamed = 6
	var names []string
	for _, p := range run.Parameters {
		if unreal.MatchString(p.Source) {
			names = append(names, labels.Parameter(p.Name))
		}
	}
	for _, input := range run.Assumptions {
		name := spaced(input.Key[strings.LastIndex(input.Key, ".")+1:])
		if unreal.MatchString(input.Source) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if names == nil {
		return ""
	}
	if len(names) > mostNamed {
		names = append(names[:mostNamed-1], fmt.Sprint(len(names)-mostNamed+1, " more"))
	}
	return "These inputs are invented or stand-ins, in whole or in part: " + And(names) + "."
}

// unrealData returns what the analyses behind the answer say of their data.
func unrealData(r *results.Result) []string {
	analyses := LeadingAnalyses(r)
	if len(analyses) == 0 {
		analyses = r.Analyses
	}
	var notes []string
	for _, a := range analyses {
		for _, note := range a.Findings.Notes {
			if unreal.MatchString(note) {
				notes = append(notes, note)
				break
			}
		}
	}
	return notes
}

func calibrationDoubts(r *results.Result, labels *Labels) string {
	var sentences []string
	for _, doubt := range []struct{ warning, sentence string }{
		{results.PoorFit, "The fit is poor in %s."},
		{results.Unidentified, "In %s, some parameters are not identified, and rest on their priors."},
	} {
		var names []string
		for _, c := range r.Calibrations {
			if slices.ContainsFunc(c.Findings.Warnings, func(w string) bool { return strings.HasPrefix(w, doubt.warning) }) {
				names = append(names, c.Name)
			}
		}
		if names != nil {
			sentences = append(sentences, fmt.Sprintf(doubt.sentence, someModels(names, len(r.Calibrations), "calibrated ", labels)))
		}
	}
	for _, c := range r.Calibrations {
		if paramsOf(c).Changed != nil {
			sentences = append(sentences, "The calibration of "+labels.Model(c.Name)+" is out of date.")
		}
	}
	return strings.Join(sentences, " ")
}

// someModels names some of so many models of a kind.
func someModels(names []string, of int, kind string, labels *Labels) string {
	switch {
	case of == 1:
		return "the " + kind + "model"
	case len(names) == of:
		return "every " + kind + "model"
	case len(names) == 1:
		return "the model “" + labels.Model(names[0]) + "”"
	default:
		return "the models " + And(Each(func(name string) string { return "“" + labels.Model(name) + "”" }, names))
	}
}

// heldOutMisses names the models that miss far more of the held-out rows than the 1 in 20 of chance.
func heldOutMisses(r *results.Result, labels *Labels) string {
	pieces := Evidence(r)
	var names []string
	for _, m := range r.Run.Models {
		if f := fitOf(pieces, m.Name, false); f.beyondTwo > 1 && 4*f.beyondTwo >= f.rows {
			names = append(names, m.Name)
		}
	}
	if names == nil {
		return ""
	}
	return "The fit is poor in " + someModels(names, len(r.Run.Models), "", labels) + ": a quarter or more of the held-out observations are missed."
}

// sharedPlugins says which models are less independent than they seem.
func sharedPlugins(run *results.Run, labels *Labels) []string {
	byPlugin := map[string][]string{}
	for _, m := range run.Models {
		byPlugin[m.Plugin] = append(byPlugin[m.Plugin], m.Name)
	}
	var sentences []string
	for _, m := range run.Models {
		names := byPlugin[m.Plugin]
		if len(names) < 2 || names[0] != m.Name {
			continue
		}
		subject := "The models"
		if len(names) < len(run.Models) {
			subject = Capital(someModels(names, len(run.Models), "", labels))
		}
		sentences = append(sentences, fmt.Sprintf("%s share the plugin %s, so their agreement is weak evidence.", subject, m.Plugin))
	}
	return sentences
}
