package terminal

import (
	"fmt"
	"io"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// Offers lists a plugin's modules in a line.
func Offers(p *schema.Plugin) string {
	var kinds, methods []string
	for _, m := range p.Modules {
		if m.Kind == schema.Analysis {
			methods = append(methods, m.Method)
		} else {
			kinds = append(kinds, m.Kind.Words())
		}
	}
	if methods != nil {
		kinds = append(kinds, "analyses ("+strings.Join(methods, ", ")+")")
	}
	return strings.Join(kinds, ", ")
}

// Plugin writes a plugin's description, with every parameter.
func Plugin(w io.Writer, p *schema.Plugin) {
	Paragraph(w, "", p.Name+" "+p.Version)
	Paragraph(w, "", p.Summary)
	if p.Citation != "" {
		Paragraph(w, "Cite: ", p.Citation)
	}
	for _, m := range p.Modules {
		fmt.Fprintln(w)
		Paragraph(w, "", strings.TrimSpace(strings.ToUpper(m.Kind.Words())+" "+m.Method))
		Paragraph(w, "", m.Summary)
		params(w, "  ", m.Params)
		if m.Example != "" {
			Paragraph(w, "  Example: ", "params: "+m.Example)
		}
	}
}

func params(w io.Writer, indent string, all []schema.Param) {
	for _, p := range all {
		facts := []string{typeOf(&p)}
		if p.Unit != "" {
			facts = append(facts, p.Unit)
		}
		switch {
		case p.Required:
			facts = append(facts, "required")
		case p.Default != "":
			facts = append(facts, "default "+p.Default)
		default:
			facts = append(facts, "optional")
		}
		Paragraph(w, indent+p.Name+": ", strings.Join(facts, "; "))
		if p.Meaning != "" {
			Paragraph(w, indent+"    ", p.Meaning)
		}
		inner := &p
		for inner.Item != nil {
			inner = inner.Item
		}
		params(w, indent+"    ", inner.Fields)
		if p.Layout != nil {
			columns(w, indent+"    ", p.Layout)
		}
	}
}

func typeOf(p *schema.Param) string {
	bounds, _ := schema.ParseRange(p.Range)
	text := strings.TrimSpace(strings.ReplaceAll(string(p.Type), "_", " ") + " " + bounds.String())
	switch {
	case p.Choices != nil:
		return "one of " + strings.Join(p.Choices, ", ")
	case p.Type == schema.List:
		return "list, each " + typeOf(p.Item)
	case p.Type == schema.Map:
		return "names of your own, each with " + typeOf(p.Item)
	case p.Type == schema.Record:
		return "the keys below"
	case p.Type == schema.Lookup:
		text = strings.Replace(text, "lookup", "number", 1) + ", or a lookup"
		separator := " "
		for _, axis := range p.By {
			text += separator + "by_" + string(axis)
			separator = ", "
		}
	}
	return text
}

func columns(w io.Writer, indent string, layout *model.Layout) {
	for _, c := range layout.Columns {
		facts := string(c.Type)
		if c.Levels != nil {
			var names []string
			for _, level := range c.Levels {
				name, _, _ := strings.Cut(level, "|")
				names = append(names, name)
			}
			facts = "one of " + strings.Join(names, ", ")
		}
		if c.Optional {
			facts += "; optional"
		}
		if c.Gaps {
			facts += "; may have gaps"
		}
		Paragraph(w, indent+"column "+c.Name+": ", facts+". "+c.Meaning)
	}
	if layout.Open {
		Paragraph(w, indent, "Other columns are passed on too.")
	}
}
