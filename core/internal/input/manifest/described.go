package manifest

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/lifetable"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
)

// describeParameter returns what the report says of a parameter.
func (e entry) describeParameter(p *parameter) results.Parameter {
	described := results.Parameter{Name: e.key}
	if p.base != nil && p.base.Kind == document.Scalar {
		if value, isNumber := parseNumber(p.base.Text); isNumber {
			described.Value = &value
		}
	}
	if !e.isPlainValue() {
		described.Label = e.textOf("label")
		described.Source = e.textOf("source")
	}
	return described
}

// textOf returns a key's text, or "" if it is not given.
func (it item) textOf(key string) string {
	if c, given := it.get(key); given {
		return c.text()
	}
	return ""
}

// report decodes the labels, and the key `report`.
func (d *decoder) report() {
	m := d.manifest
	top := d.top().asWritten()
	r := &m.Report
	r.Models = top.labels("models")
	r.Strategies = top.labels("strategies")
	r.Analyses = top.labels("analyses")

	it, given := top.get("report")
	if !given {
		return
	}
	it.only("analyses", "strategies", "measures", "setting", "perspective", "price_year")
	r.Setting = it.textOf("setting")
	r.Perspective = it.textOf("perspective")
	r.PriceYear = it.textOf("price_year")
	if analyses, given := it.get("analyses"); given {
		r.Answer.Analyses = []string{}
		for _, name := range analyses.list() {
			r.Answer.Analyses = append(r.Answer.Analyses, name.choice(m.Steps...))
		}
	}
	strategies, _ := it.get("strategies")
	for _, name := range strategies.list() {
		r.Answer.Strategies = append(r.Answer.Strategies, name.choice(m.strategyNames()...))
	}
	measures, _ := it.get("measures")
	for _, name := range measures.list() {
		r.Answer.Measures = append(r.Answer.Measures, name.text())
		m.MeasurePlaces[name.Text] = name.place
	}
}

// labels returns the `label` of each entry under a key that has one.
func (it item) labels(key string) map[string]string {
	var labels map[string]string
	all, _ := it.get(key)
	for _, name := range keysOf(all.Node) {
		own, _ := all.get(name)
		if label := own.textOf("label"); label != "" {
			if labels == nil {
				labels = map[string]string{}
			}
			labels[name] = label
		}
	}
	return labels
}

// noteInputs lists, for the report, those of some keys that the item has.
func (it item) noteInputs(keys ...string) {
	it.checkSource(keys)
	for _, key := range keys {
		if value, given := it.get(key); given {
			it.noteInput(key, value, "")
		}
	}
}

// checkSource checks the item's `source`: a text, or one for each of some keys.
func (it item) checkSource(keys []string) {
	source, given := it.asWritten().get("source")
	switch {
	case !given:
	case source.Kind != document.Map:
		source.text()
	default:
		source.only(append([]string{plan.Default}, keys...)...)
		for _, e := range source.entries() {
			e.text()
		}
	}
}

// noteInput lists the value of one of the item's keys, unless it is a named parameter, which has its own description.
func (it item) noteInput(key string, value item, unit string) {
	const ofEvidence = "evidence."
	if it.d.section != inSimulation || strings.HasPrefix(value.origin, "parameter ") || strings.HasPrefix(it.place.Where, ofEvidence) {
		return
	}
	input := plan.Assumption{
		Key:    strings.Replace(value.place.Where, ".params.", ".", 1),
		Value:  inWords(value.Node),
		Unit:   unit,
		Source: cmp.Or(it.sourceOf(key, value), value.origin),
	}
	if name := value.Get("builtin"); name != nil {
		input.Source = "built in as " + name.Text
	} else if input.Source == "" && slices.Contains(lifetable.Names(), value.Text) {
		input.Source = "built in"
	}

	listed := &it.d.plan.Assumptions
	i := slices.IndexFunc(*listed, func(other plan.Assumption) bool { return other.Key == input.Key })
	switch {
	case i < 0:
		input.Group = it.group
		*listed = append(*listed, input)
	case (*listed)[i].Value == input.Value:
		(*listed)[i].Group = ""
	case !slices.ContainsFunc(*listed, func(other plan.Assumption) bool { return other.Key == input.Key && other.Group == it.group }):
		input.Group = it.group
		*listed = append(*listed, input)
	}
}

// sourceOf returns what the item's `source` says of a key. It does not speak for a default or a built-in value.
func (it item) sourceOf(key string, value item) string {
	source := it.Get("source")
	if own := source.Get(key); own != nil {
		return own.Text
	}
	if source == nil || value.origin != it.origin {
		return ""
	}
	return cmp.Or(source.Get(plan.Default), source).Text
}

// inWords writes a value on one line, as the manifest has it. Of a long one it gives the size.
func inWords(n *document.Node) string {
	const longest = 300
	text := onOneLine(n)
	if len(text) > longest {
		return "a table of " + diag.Count(countValues(n), "value", "values") + "; run.json has them"
	}
	if n.Kind == document.Map {
		return text[1 : len(text)-1]
	}
	return text
}

func onOneLine(n *document.Node) string {
	var parts []string
	for i, item := range n.Items {
		parts = append(parts, onOneLine(item))
		if n.Kind == document.Map {
			parts[i] = n.Keys[i].Text + ": " + parts[i]
		}
	}
	switch n.Kind {
	case document.Map:
		return "{" + strings.Join(parts, ", ") + "}"
	case document.List:
		return "[" + strings.Join(parts, ", ") + "]"
	default:
		return n.Text
	}
}

func countValues(n *document.Node) int {
	if n.Kind == document.Scalar {
		return 1
	}
	count := 0
	for _, item := range n.Items {
		count += countValues(item)
	}
	return count
}
