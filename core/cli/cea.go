package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// asFlags rewords remedies that name keys of a manifest, for a command that has flags instead.
var asFlags = strings.NewReplacer(
	" beside `file`", "",
	"decimal: ", "--decimal ",
	"sheet: ", "--sheet ",
	"year: ", "--where year=",
	"remove `sheet`", "remove --sheet",
	"columns: {strategy: HEADER}", "--columns strategy=HEADER",
	"columns: {cost: HEADER}", "--columns cost=HEADER",
	"columns: {effect: HEADER}", "--columns effect=HEADER",
	"where: {", "--where ",
	"}", "",
)

func (p *program) cea() *cobra.Command {
	var source table.Source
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
				rewordForFlags(diag.Of(err))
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
	c.Flags().StringToStringVar(&source.Columns, "columns", nil, "name the headers, as `cost=HEADER,effect=HEADER`")
	c.Flags().StringToStringVar(&source.Where, "where", nil, "keep the rows with `HEADER=VALUE`")
	c.Flags().StringVar(&source.Sheet, "sheet", "", "the `name` of the sheet in a workbook")
	choiceFlag(c, &source.Decimal, "decimal", "the decimal `mark`, where the file leaves it open", "", "point", "comma")
	return c
}

func rewordForFlags(mistakes diag.List) {
	for i := range mistakes {
		fix := asFlags.Replace(mistakes[i].Fix)
		if strings.Contains(fix, "--where") {
			fix = strings.Replace(fix, ": ", "=", 1)
		}
		mistakes[i].Fix = fix
	}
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
