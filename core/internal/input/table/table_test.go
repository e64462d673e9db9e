package table

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	observed "github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

func want(columns ...model.ColumnSpec) Request {
	return Request{Layout: model.Layout{Columns: columns}}
}

var (
	incidence = want(model.ColumnSpec{Name: "age", Type: model.AgesColumn, Key: true}, model.ColumnSpec{Name: "incidence", Type: model.RateColumn})
	options   = want(model.ColumnSpec{Name: "strategy", Type: model.LabelColumn, Key: true}, model.ColumnSpec{Name: "cost", Type: model.NumberColumn})
	visits    = want(
		model.ColumnSpec{Name: "date", Type: model.DateColumn},
		model.ColumnSpec{Name: "density", Type: model.LabelColumn, Levels: []string{"fatty|a", "very_dense|d"}, Gaps: true},
		model.ColumnSpec{Name: "dcis", Type: model.IntegerColumn, Range: "[0,1]"})
)

// readAs reads a file's content, and returns it as clean CSV or else the error.
func readAs(t testing.TB, content string, source Source, request Request) string {
	t.Helper()
	source.Path = filepath.Join(t.TempDir(), "f.csv")
	if err := os.WriteFile(source.Path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	data, err := Read(source, request)
	if err != nil {
		if diag.Of(err) == nil {
			t.Errorf("not a mistake in the input: %v", err)
		}
		return strings.ReplaceAll(err.Error(), filepath.Dir(source.Path)+string(filepath.Separator), "")
	}
	var clean strings.Builder
	if err := Write(&clean, &data.Table); err != nil {
		t.Fatal(err)
	}
	return clean.String()
}

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

func zipped(text string, times int) string {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return strings.Repeat(out.String(), times)
}

func workbook(t testing.TB, sheets ...[][]any) string {
	book := excelize.NewFile()
	for i, rows := range sheets {
		name := fmt.Sprint("Sheet", i+1)
		_, _ = book.NewSheet(name)
		for r, row := range rows {
			if err := book.SetSheetRow(name, fmt.Sprint("A", r+1), &row); err != nil {
				t.Fatal(err)
			}
		}
	}
	out, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

const cleanIncidence = "age,incidence\n40-44,0.001095\n45-49,0.0017\n50+,0.02\n"

func incidenceVariants(t testing.TB) map[string]string {
	const plain = "age,rate per 100000\n40-44,109.5\n45-49,170\n50+,2000\n"
	return map[string]string{
		"plain": plain, "mark": "\ufeff" + plain, "gzip": zipped(plain, 1),
		"CRLF": strings.ReplaceAll(plain, "\n", "\r\n"), "CR": strings.ReplaceAll(plain, "\n", "\r"),
		"UTF-16":           utf16(strings.ReplaceAll(plain, ",", "\t"), unicode.LittleEndian, unicode.UseBOM),
		"UTF-16, unmarked": utf16(plain, unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":     "\xc2ge d\xe9j\xe0\nAge group,Rate (per 100\xa0000)\n40\x9644 years,109.5\n45\x9649 years,170\n50 and over,2000\n",
		"semicolons":       "age;incidence per 100.000\n40-44;109,5\n45-49;170\n50+;2.000\n",
		"sep line":         "sep=;\nage;rate/100k\n40-44;109,5\n45-49;170\n50+;2 000\n",
		"thousands":        "age,\"rate per 100,000\"\n40-44,109.5\n45-49,170\n50+,\"2,000\"\n",
		"percent signs":    "age,incidence\n40-44,0.1095%\n45-49,0.17 %\n50+,2%\n",
		"title and notes":  "Table 1, age and rate\n\nage,rate per 1000\n\n40-44,1.095\n,\n45-49,1.7\n50+,20\nTotal,3.1\nSource: a registry, 2020\n* provisional\n",
		"write.csv":        "\"\",\"age\",\"rate.per.1000\"\n\"1\",\"40-44\",1.095\n\"2\",\"45-49\",1.7\n\"3\",\"50+\",2e1\n",
		"write.table":      "\"age\" \"rate_per_1000\"\n\"1\" \"40-44\" 1.095\n\"2\" \"45-49\" 1.7\n\"3\" \"50+\" 20\n",
		"aligned":          "Breast cancer\n\n  AGE GROUP      Rate per 1000\n  ---------      ----\n  40 to 44       1.095\n  45 to 49         1.7\n  50 or older       20\n",
		"markdown":         "| age | rate per 1000 |\n|:---|---:|\n| 40-44 | 1.095 |\n| 45-49 | 1.7 |\n| 50+ | 20 |\n",
		"row of units":     "age,rate\nyears,per 1000\n40-44,1.095\n45-49,1.7\n50+,20\n",
		"dashes for units": "age,rate per 1000\n-,-\n40-44,1.095\n45-49,1.7\n50+,20\n",
		"entities":         "age,rate per 1000\n40&ndash;44,1.095\n45-49,1.7\n&gt;=50,20\n",
		"any order":        "Cases,Person-Years,Age\n200,10000,50+\n219,200000,40-44\n17,10000,45-49\n",
		"per mille":        "age,rate (‰)\n40-44,1.095\n45-49,1.7\n50+,20\n",
		"in thousands":     "age,cases,population (thousands)\n40-44,219,200\n45-49,17,10\n50+,2,0.1\n",
		"first and last":   "age_lo,age_hi,rate_per_100k\n40,44,109.5\n45,49,170\n50,NA,2000\n",
		"first ages":       "age,rate per 100000\n40,109.5\n45,170\n50+,2000\n",
		"touching groups":  "age,rate per 100000\n40-45,109.5\n45-50,170\n>=50,2000\n",
		"R's cut":          "age,rate per 100000\n\"[40,45)\",109.5\n\"[45,50)\",170\n\"[50,Inf)\",2000\n",
		"workbook":         workbook(t, [][]any{{"A title"}, {}, {"Age", "Rate per 1000"}, {"40-44", 1.095}, {"45-49", 1.7}, {"50+", 20}, {"Note: invented"}}, nil),
	}
}

func TestVariantsGiveTheCleanFile(t *testing.T) {
	for name, content := range incidenceVariants(t) {
		request := incidence
		if name == "percent signs" { // the sign is the unit
			request = want(incidence.Columns[0], model.ColumnSpec{Name: "incidence", Type: model.NumberColumn})
		}
		if got := readAs(t, content, Source{}, request); got != cleanIncidence {
			t.Errorf("%s:\n%s", name, got)
		}
	}
	const cleanVisits = "date,density,dcis\n18292,very_dense,1\n18295,,0\n"
	for _, content := range []string{
		"date,density,dcis\n2020-01-31,very_dense,1\n2020-02-03,,0\n",
		"Date,DENSITY,DCIS\n31/01/2020,Very Dense,TRUE\n3/2/2020,NA,FALSE\n",
		"date,density,dcis\n1/31/20 0:00,D,yes\n2/3/20 0:00,n/a,no\n",
		"date;density;dcis\n31.01.2020;very-dense;1,0\n03.02.2020;.;0\n",
		"date,density,dcis\n31-Jan-2020,d,1\n\"February 3, 2020\",#N/A,0\n",
		"date,density,dcis\n43861,d,1\n20200203,NULL,0\n",
	} {
		if got := readAs(t, content, Source{}, visits); got != cleanVisits {
			t.Errorf("%s\ngave\n%s", content, got)
		}
	}
}

func TestTwoReadingsAreNeverGuessed(t *testing.T) {
	years := "year,age,rate per 1000\n2001,40,1\n2001,41,2\n2002,40,3\n2002,41,4\n"
	sheets := workbook(t, [][]any{{"strategy", "cost"}, {"a", 1}}, [][]any{{"strategy", "cost"}, {"b", 2}})
	for _, c := range []struct {
		content string
		request Request
		asks    string
		answer  Source
		then    string
	}{
		{years, incidence, "as year: 2002", Source{Where: map[string]string{"year": "2002"}}, "41,0.004"},
		{strings.Replace(years, "year", "sex", 1), incidence, "as where: {sex: 2002}", Source{Where: map[string]string{"Sex": "2001"}}, "41,0.002"},
		{"strategy,cost\na,\"1,234\"\n", options, "f.csv:2: column cost: 1,234 could be 1.234 or 1234", Source{Decimal: "comma"}, "a,1.234"},
		{"strategy;cost\na;1.234\nb;7\n", options, "decimal: point; or else comma", Source{Decimal: "comma"}, "a,1234"},
		{"date,density,dcis\n03/02/2020,a,0\n", visits, "dates: day_first", Source{Dates: "month_first"}, "18323,"},
		{"date,density,dcis\n13/02/2020,a,0\n02/13/2020,a,0\n", visits, "could swap", Source{Dates: "day_first"}, "is not a date"},
		{"age,rate\n40,1.5\n41,2\n", incidence, "the unit of the rate 2 is unknown", Source{Per: 1000}, "41,0.002"},
		{"age,rate per 1000\n40,150\n41,200\n", incidence, "implausible", Source{Per: 1e5}, "the header says per 1000"},
		{sheets, options, "sheet: Sheet1", Source{Sheet: "sheet2"}, "b,2"},
		{"strategy,cost,,strategy,cost\na,1,,b,2\n", options, "columns: {strategy: 4}", Source{Columns: map[string]string{"strategy": "4"}}, "b,2"},
		{"strategy,price\na,1\n", options, "columns: {cost: price}", Source{Columns: map[string]string{"cost": "Price"}}, "a,1"},
	} {
		if got := readAs(t, c.content, Source{}, c.request); !strings.Contains(got, c.asks) {
			t.Errorf("want %q, got:\n%s", c.asks, got)
		}
		if got := readAs(t, c.content, c.answer, c.request); !strings.Contains(got, c.then) {
			t.Errorf("want %q, got:\n%s", c.then, got)
		}
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	const head = "age,rate per 1000\n"
	for content, message := range map[string]string{
		head + "0-4,0\n05-Sep,1\n":              `f.csv:3: column age: "05-Sep" looks like an age group that a spreadsheet turned into a date`,
		head + "0-4,0\nOct-14,1\n":              "turned into a date",
		head + "0-4,0\n41913,1\n":               "turned into a date",
		head + "40-44,1\n50-54,1\n":             "f.csv:3: column age: there is no row for age 45-49",
		head + "40-49,1\n45-54,1\n":             "f.csv:3: column age: age 45-54 overlaps 40-49 on line 2",
		head + "40,1\n41,1\n40,2\n":             "f.csv:4: age 40 is given twice; the first is on line 2",
		head + "40,1\n41,NA\n42,1\n":            "f.csv:3: column rate per 1000: the value is missing (at age 41)",
		head + "40,1\n41,NA\n":                  "f.csv:3: column rate per 1000: the value is missing",
		head + "40,1\n41\n":                     "f.csv:3: column rate per 1000: the value is missing",
		head + "40,1\n41,-2\n":                  "-2 is negative",
		head + "40,1\n41,Inf\n":                 `"Inf" is not a number`,
		head + "40,1\n41,1,5\n":                 "f.csv:3: the row has 3 cells, but the header has 2",
		head + "40,1\nsee the note\n41,1\n":     `f.csv:3: column age: "see the note" is not an age`,
		head + "40,1\n400,1\n":                  `"400" is not an age`,
		"age\n40\n":                             `f.csv:1: there is no column "incidence"`,
		"age,rate,Rate ,rate\n40,1,1,1\n":       "could both be it",
		head:                                    "no rows below the header",
		"":                                      "the file is empty",
		"\x7fELF\x02\x00\x00":                   "not a text file",
		zipped(head, 1)[:20]:                    "the gzip file is damaged",
		"PK\x03\x04 and no more":                "not a readable .xlsx workbook",
		zipped(strings.Repeat("0", 1<<22), 129): "more than the limit of 512 MiB",
	} {
		if got := readAs(t, content, Source{}, incidence); !strings.Contains(got, message) || !strings.Contains(got, "fix: ") {
			t.Errorf("want %q, got:\n%.300s", message, got)
		}
	}
}

func TestNoRowIsLeftOutInSilence(t *testing.T) {
	for content, want := range map[string]string{
		"strategy,cost\na,1\n# 2,500\nb,2\n":                       "line 3",
		"strategy,cost\na,1\n\nc,1O0\n":                            "line 4",
		"strategy,cost\na,1\n# a remark\n\nSource: a bill, 2020\n": "",
		"\"strategy\" \"cost\"\n\"1\" \"No screening\" 0\n":        "",
	} {
		data, err := (&sheet{text: content}).read(Source{}, options)
		if err != nil {
			t.Fatal(err)
		} else if got := strings.Join(data.Warnings, "; "); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s\nwant the warning %q, got %q", content, want, got)
		}
	}
}

func TestSEERStatExportNeedsItsDictionary(t *testing.T) {
	const export = "\"Age recode with <1 year olds\",\"Crude Rate\",\"Count\",\"Population\"\n0,0.0,0,500\n1,10.0,2,20000\n2,~,0,0\n"
	if got := readAs(t, export, Source{}, incidence); !strings.Contains(got, ".dic file") {
		t.Error(got)
	}
	dir := t.TempDir()
	for name, content := range map[string]string{
		"rates.txt": export, "rates.dic": "[Variables]\r\n[Format=Age recode with <1 year olds]\r\n0=00 years\r\n1=01-04 years\r\n2=Unknown\r\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	data, err := Read(Source{Path: filepath.Join(dir, "rates.txt")}, incidence)
	if err != nil || fmt.Sprint(data.Columns[0].Until, data.Columns[1].Numbers) != "[1 5] [0 0.0001]" {
		t.Errorf("%+v, %v", data, err)
	}
}

func FuzzRead(f *testing.F) {
	for _, content := range incidenceVariants(f) {
		f.Add([]byte(content))
	}
	f.Add([]byte("date;density;dcis;strategy;cost\n31.01.2020;d;1;=a;\"1,5\"\n"))
	f.Add([]byte("id,strategy,versus,measure,per,age_from,likelihood,set,count,out_of,estimate,lower,upper,dispersion\n" +
		"a,none,,diagnoses,woman_years,50,poisson,,3,1000,,,,2\nb,s,none,cancer_deaths,,,lognormal,,,,0.8,0.6,1.1,\nc,s,,screens,,,multinomial,x,2,2,,,,\n"))
	f.Fuzz(func(t *testing.T, content []byte) {
		s := &sheet{name: "f"}
		if s.decode(content, Source{}) != nil {
			return
		}
		checkObservations(t, s)
		for _, request := range []Request{incidence, options, visits, {Layout: model.Layout{Open: true}}} {
			data, err := s.read(Source{}, request)
			if err != nil {
				if mistakes := diag.Of(err); mistakes == nil || mistakes[0].Fix == "" {
					t.Fatalf("an error without a remedy: %v", err)
				}
				continue
			}
			for _, c := range data.Columns {
				for row := range max(c.Len(), len(data.Lines)) {
					gaps := request.Open || c.Name == "density"
					if c.Missing(row) && !gaps || c.Numbers != nil && math.IsInf(c.Numbers[row], 0) || data.Lines[row] < 1 {
						t.Fatalf("column %s, row %d: %+v", c.Name, row, c)
					}
				}
			}
		}
	})
}

func checkObservations(t *testing.T, s *sheet) {
	data, err := s.read(Source{}, Request{Layout: observed.Layout()})
	var rows *observed.Table
	if err == nil {
		rows, err = observed.Read(&data.Table, data.Lines)
	}
	if err != nil {
		if mistakes := diag.Of(err); mistakes == nil || mistakes[0].Fix == "" {
			t.Fatalf("an error without a remedy: %v", err)
		}
		return
	}
	for _, row := range observed.Targets(rows.Rows) {
		if lower, upper := row.Interval(); !(math.Abs(row.FiniteResidual(0.5)) < math.Inf(1) && lower <= upper) {
			t.Fatalf("%+v has no residual or interval", row)
		}
	}
}

func FuzzAges(f *testing.F) {
	for _, label := range []string{"40", "40-44", "40–44 years", "85+", "<1", "[40,45)", "100 and over", "Y_GE85", "0.5"} {
		if _, ok := parseAges(label); !ok {
			f.Errorf("%q is refused", label)
		}
		f.Add(label)
	}
	f.Fuzz(func(t *testing.T, label string) {
		g, ok := parseAges(label)
		if !ok {
			return
		}
		again, ok := parseAges(GroupName(g.from, g.until))
		if !ok || g.from < 0 || g.from > model.MaxAge || !(g.until > g.from) || again.from != g.from || again.until != g.until {
			t.Fatalf("%q is %+v, whose name reads as %+v", label, g, again)
		}
	})
}

// BenchmarkRead shows that time and memory are linear: compare the sizes.
func BenchmarkRead(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		s := &sheet{text: "date,density,dcis\n" + strings.Repeat("2020-01-31,fatty,0\n", rows)}
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := s.read(Source{}, visits); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
