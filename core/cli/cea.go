package cli

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

func (p *program) cea() *cobra.Command {
	source := table.Source{AsFlags: true, Exclude: map[string][]string{}, Scale: map[string]float64{}}
	var format string
	var value float64
	c := &cobra.Command{
		Use:   "cea TABLE",
		Short: "Work out the efficiency frontier of any table of strategies",
		Long: `Cea reads a table with the columns strategy, cost and effect. It lists the strategies by cost, each
as on the frontier (with its incremental cost-effectiveness ratio), dominated, or extendedly dominated.`,
		Example: `  sojourn cea strategies.csv
  sojourn cea strategies.xlsx --columns cost=Screens,effect=LYG --format csv
  sojourn cea strategies.csv --willingness-to-pay 20000`,
		Args: arguments("TABLE"),
		RunE: func(c *cobra.Command, args []string) error {
			source.Path = args[0]
			options, warnings, err := decision.ReadOptions(source)
			if err != nil {
				return err
			}
			for _, w := range warnings {
				p.log.Warn().Msg(w)
			}
			var willingnessToPay *float64
			if c.Flags().Changed("willingness-to-pay") {
				willingnessToPay = &value
				if !(value >= 0 && value < 1e100) {
					return diag.New("--willingness-to-pay must be at least 0", "give the value of one unit of effect")
				}
			}
			return p.printFrontier(decision.Frontier(options), willingnessToPay, format)
		},
	}
	choiceFlag(c, &format, "format", "print in this `format`", "text", "csv")
	c.Flags().Float64Var(&value, "willingness-to-pay", 0, "add net benefit, at this `value` of a unit of effect")
	sourceFlags(c, &source)
	return c
}

// sourceFlags adds the flags that stand for the keys beside `file` in a manifest.
func sourceFlags(c *cobra.Command, source *table.Source) {
	flags := c.Flags()
	flags.StringToStringVar(&source.Columns, "columns", nil, "name or number the columns, as `cost=HEADER,effect=3`")
	flags.StringToStringVar(&source.Where, "where", nil, "keep the rows with `HEADER=VALUE`")
	flags.Func("exclude", "leave out the rows with `HEADER=VALUE`; may be repeated", func(text string) error {
		header, value, found := strings.Cut(text, "=")
		if !found {
			return errors.New("give a header and a value, as strategy=Total")
		}
		source.Exclude[header] = append(source.Exclude[header], value)
		return nil
	})
	flags.Func("scale", "multiply a column, as `cost=1000`, in place of any scale in its header", func(text string) error {
		name, times, _ := strings.Cut(text, "=")
		var err error
		source.Scale[name], err = parseFinite(times)
		return err
	})
	flags.Func("withheld", "the `number` that a withheld value stands for", func(text string) error {
		value, err := parseFinite(text)
		source.Withheld = strconv.FormatFloat(value, 'f', -1, 64)
		return err
	})
	flags.StringVar(&source.Sheet, "sheet", "", "the `name` of the sheet in a workbook")
	choiceFlag(c, &source.Decimal, "decimal", "the decimal `mark`, where the file leaves it open", "", "point", "comma")
}

func (p *program) printFrontier(ranked []decision.Ranked, willingnessToPay *float64, format string) error {
	if format == "text" {
		terminal.Frontier(p.out, ranked, willingnessToPay)
		return nil
	}
	rows := model.NewTableBuilder("")
	for _, r := range ranked {
		rows.AddLabel("strategy", r.Name)
		rows.AddLabel("status", string(r.Status))
		rows.AddNumber("cost", r.Cost)
		rows.AddNumber("effect", r.Effect)
		rows.AddNumber("icer", r.ICER)
		if willingnessToPay != nil {
			rows.AddNumber("net_benefit", r.NetBenefit(*willingnessToPay))
		}
	}
	return table.Write(p.out, new(rows.Table()))
}
