package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/internal/voi"
)

// information says what it would be worth to know more before choosing.
func (b *builder) information(j *decision.Judgement) {
	t := b.Table("evppi")
	if t.Rows() == 0 {
		return
	}
	b.add(block{Heading: "What would be worth knowing"})
	b.text("The expected gain from knowing something before choosing, at the willingness to pay. " +
		"A value under two standard errors is left out, since regression finds some in noise alone. evppi.csv has them all.")
	if b.Run.Design.Draws < 1000 {
		b.text("With under 1,000 draws these values are rough, and tend to be too high.")
	}

	values := b.valuesOfKnowing(j, t)
	if values.Rows == nil {
		b.text("Nothing has a value that these draws can tell from 0.")
	} else {
		b.tableUnlessLong("The values", values)
	}
	b.studies(j)
}

func (b *builder) valuesOfKnowing(j *decision.Judgement, t results.Cells) summary.Table {
	var rows []int
	for row := range t.Rows() {
		if t.Number("value", row) > 2*t.Number("se", row) {
			rows = append(rows, row)
		}
	}
	names := b.modelNames()
	slices.SortStableFunc(rows, func(x, y int) int {
		byModel := cmp.Compare(slices.Index(names, t.Text("model", x)), slices.Index(names, t.Text("model", y)))
		return cmp.Or(byModel, cmp.Compare(t.Number("value", y), t.Number("value", x)))
	})

	women := b.Run.Decision.Information.Women
	values := summary.Table{Left: 2, Header: []string{"In model", "Knowing", "Value (" + j.CostUnit + ")", "Standard error"}}
	if women > 0 {
		values.Header = append(values.Header, "For all "+summary.Rounded(women)+" women, discounted")
	}
	for _, row := range rows {
		value := t.Number("value", row)
		cells := []string{cmp.Or(b.labels.Model(t.Text("model", row)), "all"), b.knowing(t, row), summary.Rounded(value), summary.Rounded(t.Number("se", row))}
		if women > 0 {
			cells = append(cells, summary.Rounded(value*women/1000))
		}
		values.Rows = append(values.Rows, cells)
	}
	return values
}

// knowing puts a row's `given` into words.
func (b *builder) knowing(t results.Cells, row int) string {
	modelName := t.Text("model", row)
	given := t.Text("given", row)
	switch {
	case modelName == "":
		return "which model is true"
	case given == decision.GivenAll:
		return "every parameter"
	case given == modelName+".*":
		return "all its calibrated parameters"
	}
	var labels []string
	for name := range strings.FieldsSeq(given) {
		labels = append(labels, b.labels.Parameter(strings.TrimPrefix(name, modelName+".")))
	}
	return strings.Join(labels, ", ")
}

// studies gives the best size of each study in each model.
func (b *builder) studies(j *decision.Judgement) {
	t := b.Table("evsi")
	currency, _, _ := strings.Cut(j.CostUnit, " per ")
	for _, study := range b.Run.Decision.Information.Studies {
		for _, name := range first(b.modelNames(), mostModels) {
			var sizes []voi.Size
			for row := range t.Rows() {
				if t.Text("study", row) == study.Name && t.Text("model", row) == name {
					sizes = append(sizes, voi.Size{Participants: int(t.Number("participants", row)), Gain: t.Number("net_benefit_of_sampling", row)})
				}
			}
			if sizes != nil {
				b.text("The study “%s”%s %s", study.Name, strings.TrimPrefix(b.in(name), ","), summary.BestSize(sizes, currency))
			}
		}
	}
}
