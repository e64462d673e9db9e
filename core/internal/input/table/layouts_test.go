package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/sojourn/sojourn/core/model"
)

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// A layout writes rates by age as some publisher might. All its texts are invented.
type layout struct {
	*rand.Rand
	separator string
	comma     bool
	// ages has the formats of a closed group and of the open one.
	ages [2]string
	// order has the place in the file of the age, the rate and a third column.
	order []int
}

func (l *layout) line(cells ...string) string {
	placed := make([]string, len(cells))
	for i, cell := range cells {
		if l.separator != "   " && (strings.Contains(cell, l.separator) || l.IntN(8) == 0) {
			cell = `"` + cell + `"`
		}
		placed[l.order[i]] = cell
	}
	return strings.Join(placed, l.separator) + "\n"
}

func (l *layout) number(v float64) string {
	text := strconv.FormatFloat(v, 'f', 2, 64)
	if l.comma {
		return strings.Replace(text, ".", ",", 1)
	}
	return text
}

// randomTable returns a file, the keys that it needs, and its rates per 100,000.
func randomTable(seed uint64) (string, Source, []float64) {
	random := rand.New(rand.NewPCG(seed, 2))
	l := &layout{
		Rand:      random,
		separator: oneOf(random, ",", ";", "\t", "|", "   "),
		comma:     random.IntN(3) == 0,
		order:     random.Perm(3),
		ages: oneOf(random, [2]string{"%d-%d", "%d+"}, [2]string{"%d to %d years", "%d and over"},
			[2]string{"%d à %d ans", "%d ans et plus"}, [2]string{"%d bis %d Jahre", "%d Jahre und älter"},
			[2]string{"De %d a %d años", "%d y más años"}, [2]string{"%d-%d år", "%d+ år"}, [2]string{"%d～%d歳", "%d歳以上"}),
	}
	text := oneOf(random, "", "Breast cancer, women\n", "Table 3. Rate by age; 2019, all regions\n\n", "# from a registry\n")
	source := Source{Per: 1e5}
	byNumber := map[string]string{"age": fmt.Sprint(1 + l.order[0]), "incidence": fmt.Sprint(1 + l.order[1])}
	switch random.IntN(5) {
	case 0:
		text += l.line("Age group", "Rate per 100,000", "Remark on the age")
		source.Per = 0
	case 1:
		text += l.line("Altersgruppe", "Neue Fälle je Jahr", "Region")
		source.Columns = map[string]string{"age": "Altersgruppe", "incidence": "Neue Fälle je Jahr"}
	case 2:
		text += l.line("Classe d'âge", "2019", "Lieu")
		source.Columns = byNumber
	case 3:
		text += l.line("Age", "Rate", "Place") + l.line("(years)", "(per 100000)", "(name)")
		source.Per = 0
	default:
		text = ""
		source.Columns = byNumber
	}

	rates := make([]float64, 2+random.IntN(9))
	place := oneOf(random, "North", "Region 2", "Ville, centre", "7")
	for i := range rates {
		rates[i] = float64(100+random.IntN(60000)) / 100
		age := fmt.Sprintf(l.ages[0], 30+5*i, 34+5*i)
		if i == len(rates)-1 {
			age = fmt.Sprintf(l.ages[1], 30+5*i)
		}
		text += l.line(age, l.number(rates[i]), place)
	}
	text += oneOf(random, "", l.line("Total", l.number(99), place), "\nSource: a registry\n")
	return text, source, rates
}

func TestRandomLayoutsReadToTheSameValues(t *testing.T) {
	for seed := range uint64(1500) {
		text, source, rates := randomTable(seed)
		data, err := (&sheet{text: text}).read(source, incidence)
		if err != nil || data.Rows() != len(rates) {
			t.Errorf("seed %d: %.150v\n%.330s", seed, err, text)
			continue
		}
		ages := data.Column("age")
		for i, rate := range rates {
			isOpen := math.IsInf(ages.Until[i], 1)
			if math.Abs(data.Column("incidence").Numbers[i]*1e5-rate) > 1e-9 || ages.Numbers[i] != float64(30+5*i) || isOpen != (i == len(rates)-1) {
				t.Fatalf("seed %d: row %d of %+v\n%s", seed, i, data.Columns, text)
			}
		}
	}
}

func TestAScaleInAHeaderIsAppliedOrRefused(t *testing.T) {
	const refused = 0
	for times, headers := range map[float64][]string{
		1: {"Cost (2019 USD)", "Cost per 1000 women", "Cost (€)", "Cost (US$, 3%)", "Cost (C)", "Cost (n = 1000)"},
		1e3: {
			"Cost (k€)", "Cost ($k)", "Cost (£000)", "Cost (£'000s)", "Cost (in 1000 USD)", "Cost (kEUR)", "Cost (x1,000)",
			"Cost (Tsd. Euro)", "Cost (10³)", "cost_thousands", "Cost in thousands", "Cost [1 000 kr]",
		},
		1e6:     {"Cost (M€)", "Cost (€M)", "Cost (Mio. €)", "Cost (10^6)", "Cost (million USD)", "Cost (USD m)", "Cost (MSEK)", "Cost (1e6)"},
		1e9:     {"Cost (billions)", "Cost ($bn)", "Cost (Mrd. EUR)"},
		refused: {"Cost (m)", "Cost (10^-3)", "Cost (trillions)", "Cost (TEUR)", "Cost (mil)", "Cost ($B)"},
	} {
		for _, header := range headers {
			got := readAs(t, "strategy;"+header+"\na;2\n", Source{}, options)
			want := "a," + Format(2*times) + "\n"
			if times == refused {
				want = "could mean more than one thing"
			}
			if !strings.Contains(got, want) {
				t.Errorf("%s gives:\n%s", header, got)
			}
		}
	}
}

func TestAgesInOtherLanguages(t *testing.T) {
	for label, want := range map[string]string{
		"Moins de 1 an": "0", "unter 5 Jahre": "0-4", "5 bis unter 10 Jahre": "5-9", "40 ans": "40", "90 år eller mer": "90+",
		"ab 85": "85+", "1-4 года": "1-4", "6 months": "", "5 Sep": "", "05-Sep": "", "3 mois": "", "4O": "", "Table 1": "",
	} {
		got := ""
		if g, ok := parseAnyAges(label); ok {
			got = GroupName(g.from, g.until)
		}
		if got != want {
			t.Errorf("%q reads as %q, want %q", label, got, want)
		}
	}
}

// styledWorkbook has a table of one strategy, and lets a test change the sheet.
func styledWorkbook(t *testing.T, header string, value float64, change func(*excelize.File) error) string {
	t.Helper()
	book, err := excelize.OpenReader(strings.NewReader(workbook(t, [][]any{{"strategy", header}, {"a", value}})))
	if err == nil {
		err = change(book)
	}
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := book.Write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func formatted(code string) func(*excelize.File) error {
	return func(book *excelize.File) error {
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &code})
		if err != nil {
			return err
		}
		return book.SetCellStyle("Sheet1", "B2", "B2", style)
	}
}

func TestAWorkbookReadsAsItsSheetShows(t *testing.T) {
	shares := want(options.Columns[0], model.ColumnSpec{Name: "share", Type: model.NumberColumn, Range: "[0,1]"})
	dates := want(options.Columns[0], visits.Columns[0])
	from1904 := func(book *excelize.File) error {
		return book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)})
	}
	formula := func(book *excelize.File) error { return book.SetCellFormula("Sheet1", "B3", "B2+1") }
	for _, c := range []struct {
		content string
		request Request
		want    string
	}{
		{styledWorkbook(t, "share (%)", 0.75, formatted("0.0%")), shares, "a,0.75\n"},
		{styledWorkbook(t, "share (%)", 75, formatted(`0"%"`)), shares, "a,0.75\n"},
		{styledWorkbook(t, "cost (thousands)", 1200, formatted("#,##0.0,")), options, "a,1200\n"},
		{styledWorkbook(t, "date", 42399, from1904), dates, "a,18292\n"},
		{styledWorkbook(t, "cost", 1, formula), options, "f.csv:3: column cost: the cell has a formula"},
	} {
		if got := readAs(t, c.content, Source{}, c.request); !strings.Contains(got, c.want) {
			t.Errorf("want %q, got:\n%s", c.want, got)
		}
	}
}

func TestATableOfMenGetsAWarning(t *testing.T) {
	const rows = "40,1\n41,2\n"
	for content, warns := range map[string]bool{
		"Males\nage,rate per 1000\n" + rows:                     true,
		"Sex,Hommes\nage,rate per 1000\n" + rows:                true,
		"age,rate per 1000,who\n40,1,Men\n41,2,Men\n":           true,
		",Male,Female\nage,rate per 1000,other\n40,1,1\n41,2,2": true,
		",Male,Female\nage,other,rate per 1000\n40,1,1\n41,2,2": false,
		"Males and females\nage,rate per 1000\n" + rows:         false,
		"Women in Yemen\nage,rate per 1000\n" + rows:            false,
	} {
		data, err := (&sheet{text: content}).read(Source{}, incidence)
		if err != nil || strings.Contains(strings.Join(data.Warnings, ""), "of women") != warns {
			t.Errorf("%s\ngives %+v, %v", content, data, err)
		}
	}
}

func TestTotalsLabelledInAnotherColumnAreLeftOutAndReported(t *testing.T) {
	const content = "age,label,sex,cases,py\n40,40-44,Total,1,1000\n45,45-49,Total,2,1000\n98,Unknown,Total,1,5\n,All ages,Total,4,2005\n"
	data, err := (&sheet{text: content}).read(Source{}, incidence)
	if err != nil || data.Rows() != 2 || !strings.Contains(strings.Join(data.Reading, "\n"), `line 4 ("Unknown"), line 5 ("All ages")`) {
		t.Errorf("%+v, %v", data, err)
	}
}
