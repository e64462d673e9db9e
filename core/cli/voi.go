package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/internal/voi"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

type voiFlags struct {
	source           table.Source
	groups           []string
	format           string
	people, discount float64
	years            int
	study            voi.Study
}

func (p *program) voi() *cobra.Command {
	f := voiFlags{source: table.Source{AsFlags: true, Exclude: map[string][]string{}, Scale: map[string]float64{}}}
	c := &cobra.Command{
		Use:   "voi TABLE",
		Short: "Work out the value of information from any table of draws",
		Long: `Voi reads a table with a row for each draw, a column nb_NAME for each strategy's net benefit, and
columns of parameters or of simulated study results. It gives the expected value of knowing all
(EVPI), each column alone, and each group (EVPPI, or EVSI). With --study it simulates a study of
one proportion or mean at many sizes, and finds the best.`,
		Example: `  sojourn voi draws.csv --given sensitivity,sojourn --format csv
  sojourn voi draws.csv --people 2000 --years 10 --discount 0.03
  sojourn voi draws.csv --people 2000 --study sensitivity --fixed-cost 5e5 --participant-cost 400`,
		Args: arguments("TABLE"),
		RunE: func(c *cobra.Command, args []string) error {
			if err := f.check(c); err != nil {
				return err
			}
			f.source.Path = args[0]
			return p.printValues(&f)
		},
	}
	flags := c.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&f.groups, "given", nil, "also value a group of columns, as `a,b`; may be repeated")
	choiceFlag(c, &f.format, "format", "print in this `format`", "text", "csv")
	flags.Float64Var(&f.people, "people", 0, "also value it for so `many` a year, counted as the net benefits are")
	flags.IntVar(&f.years, "years", 1, "the `years` for which the decision holds")
	flags.Float64Var(&f.discount, "discount", 0, "the yearly `rate` at which later people count less")
	flags.StringVar(&f.study.Parameter, "study", "", "size a study of this `column`, as a proportion unless --sd is given")
	flags.Float64Var(&f.study.SD, "sd", 0, "for a study of a mean, the standard `deviation` among participants")
	flags.Float64Var(&f.study.FixedCost, "fixed-cost", 0, "the study's `cost`, whatever its size")
	flags.Float64Var(&f.study.ParticipantCost, "participant-cost", 0, "its `cost` for each participant")
	sourceFlags(c, &f.source)
	return c
}

func (f *voiFlags) check(c *cobra.Command) error {
	for _, number := range []float64{f.people, f.discount, f.study.SD, f.study.FixedCost, f.study.ParticipantCost} {
		if !(number >= 0 && number < 1e30) || f.years < 1 || f.years > 1000 || f.discount >= 1 {
			return diag.New("a number is out of range", "none is negative, --years is from 1 to 1000, and --discount is below 1, as 0.03")
		}
	}
	for _, pair := range [][2]string{
		{"years", "people"}, {"discount", "people"}, {"study", "people"}, {"study", "participant-cost"},
		{"sd", "study"}, {"fixed-cost", "study"}, {"participant-cost", "study"},
	} {
		if c.Flags().Changed(pair[0]) && !c.Flags().Changed(pair[1]) {
			return diag.New("--"+pair[0]+" needs --"+pair[1], "add it; see `sojourn voi --help`")
		}
	}
	return nil
}

func (p *program) printValues(f *voiFlags) error {
	draws, err := voi.Read(f.source)
	if err != nil {
		return err
	}
	for _, w := range draws.Warnings {
		p.log.Warn().Msg(w)
	}
	people := voi.People(f.people, f.years, f.discount)
	values := model.NewTableBuilder("")
	add := func(given string, v voi.Value) {
		values.AddLabel("given", given)
		values.AddNumber("value", v.Value)
		values.AddNumber("se", v.SE)
		if people > 0 {
			values.AddNumber("population_value", people*v.Value)
		}
	}

	add("all", draws.Perfect())
	for _, names := range f.groupsIn(draws) {
		value, err := p.valueGiven(draws, names)
		if err != nil {
			return err
		}
		add(strings.Join(names, " "), value)
	}
	sizes, err := f.sizes(draws, people)
	if err != nil {
		return err
	}
	if f.format == "csv" {
		for _, size := range sizes {
			add(fmt.Sprintf("study of %s with %d", f.study.Parameter, size.Participants), size.Value)
		}
		return table.Write(p.out, new(values.Table()))
	}

	terminal.Table(p.out, summary.Plain(values.Table()))
	if sizes != nil {
		fmt.Fprintln(p.out)
		terminal.Paragraph(p.out, "", "A study of "+f.study.Parameter+" "+summary.BestSize(sizes, ""))
	}
	return nil
}

// groupsIn returns each column alone, and then the groups.
func (f *voiFlags) groupsIn(draws *voi.Table) [][]string {
	var groups [][]string
	for _, c := range draws.Known.Columns {
		groups = append(groups, []string{c.Name})
	}
	for _, group := range f.groups {
		names := strings.Split(group, ",")
		for i := range names {
			names[i] = strings.TrimSpace(names[i])
		}
		groups = append(groups, names)
	}
	return groups
}

func (p *program) valueGiven(draws *voi.Table, names []string) (voi.Value, error) {
	known, err := draws.Columns(names...)
	if err != nil {
		return voi.Value{}, err
	}
	value, err := draws.Given(known...)
	if err != nil {
		return voi.Value{}, diag.New("there are too few draws to value "+diag.Some(names)+" together", "make more draws, or a smaller group")
	}
	if value.Additive {
		p.log.Warn().Msg("there are too few draws to fit how " + diag.Some(names) + " interact, so their value may be too low")
	}
	return value.Value, nil
}

func (f *voiFlags) sizes(draws *voi.Table, people float64) ([]voi.Size, error) {
	if f.study.Parameter == "" {
		return nil, nil
	}
	known, err := draws.Columns(f.study.Parameter)
	if err != nil {
		return nil, err
	}
	sizes, err := draws.Sizes(f.study, known[0], people)
	if errors.Is(err, voi.ErrNoProportion) {
		return nil, diag.New(f.study.Parameter+" is not always from 0 to 1, so it is no proportion", "for a study of its mean, add --sd")
	}
	return sizes, err
}
