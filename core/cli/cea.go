package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/internal/diag"
)

// asFlags rewords remedies that name keys of a manifest, for a command that has flags instead.
var asFlags = strings.NewReplacer(
	" beside `file`", "", "decimal: ", "--decimal ", "sheet: ", "--sheet ", "year: ", "--where year=", "remove `sheet`", "remove --sheet",
	"columns: {strategy: HEADER}", "--columns strategy=HEADER", "columns: {cost: HEADER}", "--columns cost=HEADER",
	"columns: {effect: HEADER}", "--columns effect=HEADER", "where: {", "--where ", "}", "",
)

func (a *app) cea() *cobra.Command {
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
				for i, mistakes := 0, diag.Of(err); i < len(mistakes); i++ {
					if mistakes[i].Fix = asFlags.Replace(mistakes[i].Fix); strings.Contains(mistakes[i].Fix, "--where") {
						mistakes[i].Fix = strings.Replace(mistakes[i].Fix, ": ", "=", 1)
					}
				}
				return err
			}
			for _, w := range warnings {
				a.log.Warn().Msg(w)
			}
			var willingnessToPay *float64
			if c.Flags().Changed("willingness-to-pay") {
				if willingnessToPay = &value; !(value >= 0 && value < 1e100) {
					return diag.New("--willingness-to-pay must be at least 0", "give the value of one unit of effect")
				}
			}
			return a.printFrontier(decision.Frontier(options), willingnessToPay, format)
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

func (a *app) printFrontier(ranked []decision.Ranked, willingnessToPay *float64, format string) error {
	header := []string{"strategy", "status", "cost", "effect", "icer"}
	if willingnessToPay != nil {
		header = append(header, "net_benefit")
	}
	csv, text := results.NewBuilder("", header...), terminal.Table{Header: header, Left: 2}
	for _, r := range ranked {
		numbers := []float64{r.Cost, r.Effect, r.ICER}
		if willingnessToPay != nil {
			numbers = append(numbers, r.NetBenefit(*willingnessToPay))
		}
		cells, shown := []any{r.Name, string(r.Status)}, []string{r.Name, strings.ReplaceAll(string(r.Status), "_", " ")}
		for i, v := range numbers {
			if cells, shown = append(cells, v), append(shown, terminal.Number(v)); i < 2 {
				shown[2+i] = diag.Thousands(table.Format(v)) // the user's own figures, in full
			}
		}
		csv.Add(cells...)
		text.Rows = append(text.Rows, shown)
	}
	if format == "csv" {
		return table.Write(a.out, new(csv.Table()))
	}
	if text.Print(a.out); willingnessToPay != nil {
		best := decision.Standing{Ranked: ranked}.Best(*willingnessToPay)
		fmt.Fprintln(a.out)
		terminal.Paragraph(a.out, "", fmt.Sprintf("At %s for a unit of effect, the best is %s.", terminal.Number(*willingnessToPay), best.Name))
	}
	return nil
}
