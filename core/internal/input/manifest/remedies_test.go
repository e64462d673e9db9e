package manifest

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/hosttest"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// The places at which a manifest names a file. Its further keys go in place of KEYS.
var (
	asLifeTable = strings.Replace(simple, "us-2012", "{file: f.csv KEYS}", 1)
	asOnset     = strings.Replace(simple, "0.001", "{file: f.csv KEYS}", 1)
	asCurve     = strings.Replace(simple, "0.3}}}}}", "0.3}}}}, survival: {curve: {file: f.csv KEYS}}}", 1)
	asTest      = strings.Replace(simple, "0.8", "{file: f.csv KEYS}", 1)
	asCohort    = strings.Replace(asLifeTable, "KEYS", ", cohort: 1970 KEYS", 1)
	asPrice     = simple + "cost: {plugin: standard, params: {screen: {file: f.csv KEYS}}}\n"
)

var pastedKey = regexp.MustCompile("beside `file`, as (\\w+: (?:\\{.*?\\}+|[^;]+))")

func mistakesWith(t *testing.T, h *hosttest.Host, manifest, keys, content string) diag.List {
	t.Helper()
	text := strings.Replace(manifest, "KEYS", keys, 1)
	err := mistakesIn(t, h, hosttest.Manifest(t, text, "f.csv", content), []byte(text))
	if err != nil && diag.Of(err) == nil {
		t.Fatal(err)
	}
	return diag.Of(err)
}

func TestEveryKeyThatARemedyGivesWorksWhenPasted(t *testing.T) {
	h := newHost(t)
	codes := "age,rate per 1000\n"
	for code := 1; code <= 18; code++ {
		codes += fmt.Sprintf("%d,1\n", code)
	}
	for _, c := range []struct{ manifest, content, key string }{
		{asOnset, codes, `replace: {age: {1: "0-4", 2: "5-9", `},
		{asOnset, "age,rate per 1000\n0,0\n04-Jan,0\n05/09/2020,0\n41913,1\n15+,1\n", `replace: {age: {"04-Jan": "1-4", "05/09/2020": "5-9", 41913: "10-14"}}`},
		{asOnset, "age;rate per 1000\n0-4;0\n05. Sep;0\nOkt 14;1\n15+;1\n", `replace: {age: {"05. Sep": "5-9", "Okt 14": "10-14"}}`},
		{asOnset, "age,rate (thousands)\n0,0\n40,0.001\n", "scale: {value: 1}"},
		{asPrice, ",Prices (thousands),\nage,low,value\n40,1,2\n50,2,3\n", "scale: {value: 1000}"},
		{asPrice, "age,invitation\n40,1\n", `columns: {value: "invitation"}`},
		{asLifeTable, "year,age,qx\n2001,0,0.1\n2001,1,0.1\n2002,0,0.2\n2002,1,0.2\n", "year: 2002"},
		{asLifeTable, "Sex: all,age,qx\nFemales (f),0,0.1\nFemales (f),1,0.1\nMales,0,0.2\nMales,1,0.2\n", `where: {"Sex: all": "Females (f)"}`},
		{asLifeTable, "Alter (Jahre);qx\n0;0,1\n1;0,1\n", `columns: {age: "Alter (Jahre)"}`},
		{asLifeTable, "age,qx,,age,qx\n0,0.1,,0,0.2\n1,0.1,,1,0.2\n", "columns: {age: 4}"},
		{asLifeTable, "age;Sterberisiko\n0;0,1\n1;0,1\n", "columns: {qx: Sterberisiko}"},
		{asOnset, "Alter,rate per 1000\n0-39,0\n40+,1\n", "columns: {age: Alter}"},
		{asLifeTable, "0,0.1\n1,0.1\n", "columns: {age: 1, qx: 2}"},
		{asLifeTable, "age,lx\n0,\"100,000\"\n1,\"99,000\"\n", "decimal: point"},
		{asOnset, "age,rate\n0-39,0\n40+,150\n", "per: 100000"},
		{asOnset, "age,rate per 1000\n0-39,0\n40+,60\n", "per: 1000"},
		{asOnset, "age,cases,py\n0-39,0,100\n40+,6,100\n", "per: 1"},
		{asOnset, "age,\"Rate per 100,000\"\n0-39,^\n40+,150\n", `exclude: {2: "^"}`},
		{asOnset, "age,rate per 1000\n0-39,..\n40+,1.5\n", "withheld: 0"},
		{asOnset, "age,rate per 1000\n0-39,0\n40+,1.5\nStandardised,1.1\n", "exclude: {age: Standardised}"},
		{asCurve, "years,survival,arm\n1,0.95,A\n2,0.9,A\n3,0.5,B\n4,0.4,B\n", "where: {arm: B}"},
		{asPrice, "age,price (m)\n40,1\n50,2\n", "scale: {value: 1000000}"},
	} {
		mistakes := mistakesWith(t, h, c.manifest, "", c.content)
		if mistakes == nil {
			t.Errorf("%s\nis read without a question", c.content)
			continue
		}
		keys := pastedKey.FindAllStringSubmatch(mistakes[0].Fix, -1)
		if keys == nil || !strings.HasPrefix(keys[0][1], c.key) {
			t.Errorf("%s\nwant %s, got: %v", c.content, c.key, mistakes)
		}
		for _, key := range keys {
			if left := mistakesWith(t, h, c.manifest, ", "+key[1], c.content); left != nil {
				t.Errorf("%s\nwith %s: %v", c.content, key[1], left)
			}
		}
	}
}

func TestEveryEditThatARemedyAsksForWorks(t *testing.T) {
	h := newHost(t)
	const head = "age,rate per 1000\n"
	wide := strings.Repeat(",x", 10_000)
	for _, c := range []struct{ manifest, content, remedy, old, edited string }{
		{asOnset, head + "0-1,0\n02-Mar,1\n", `"5 to 9"`, "02-Mar", "2 to 3"},
		{asOnset, head + "0-4,0\n10+,1\n", "add it before this one", "10+", "5-9,1\n10+"},
		{asOnset, head + "0-9,0\n5+,1\n", "remove or correct", "5+", "10+"},
		{asOnset, head + "0,0\n40,1\n40,2\n", "remove one of the rows", "40,2\n", ""},
		{asOnset, head + "0,0\n40,\n", "fill it in", "40,", "40,1"},
		{asOnset, head + "0,0\n40,1a\n", "without a unit or a footnote mark", "1a", "1"},
		{asOnset, head + "0,0\n40,1,5\n", "put quotes round", "1,5", `"1,5"`},
		{asOnset, head + "0,0\n40,-1\n", "at least 0", "-1", "1"},
		{asOnset, head + "0,0\nforty,1\n", "write it as 40", "forty", "40"},
		{asOnset, head + "0,0\n,1\n", "fill it in", "\n,", "\n40,"},
		{asOnset, "age_from,age_to,rate per 1000\n0,39,0\n40,30,1\n", "correct the ages", "30", "99"},
		{asOnset, "age recode,rate per 1000\n0,0\n1,1\n", "export labels", "0,0\n1,", "00 years,0\n01+ years,"},
		{asOnset, "age,rate (thousands)\n0,0\n40,1\n", `as in "rate per 1000"`, "(thousands)", "per 1000"},
		{asOnset, "0,0\n40,0.001\n", "add a header", "0,0", "age,rate\n0,0"},
		{asOnset, "", "it needs a header and rows, with the columns value", "", "value\n0.001\n"},
		{asOnset, "age\n0\n", "add it", "age\n0", "age,value\n0,0.001"},
		{asOnset, "value\n0.001\n0.002\n", "add such a column", "value\n0.001\n", "age,value\n0,0.001\n40,"},
		{asOnset, "age,rate,rate\n0,0,0\n", "rename one", "rate,rate", "rate,note"},
		{asOnset, "age,rate" + wide + "\n0,0\n", "keep only the columns", wide, ""},
		{asPrice, "age,value\n40,1\n50,-1\n", "", "-1", "1"},
		{asCurve, "detection,years,survival\nscreeen,1,0.9\nclinical,1,0.8\n", `did you mean "screen"`, "screeen", "screen"},
		{asCurve, "state,years,survival\n,1,0.9\n", "fill it in", "\n,", "\npre,"},
		{asCurve, "years,survival\n1,0.8\n2,0.9\n", "can only fall", "0.9", "0.7"},
		{asCurve, "years,survival\n0,1\n", "add the later years", "0,1\n", "0,1\n5,0.8\n"},
		{asCurve, "years,survival\n1,90\n", "write 0.9", "90", "0.9"},
		{asTest, "round,value\n1,0.8\n1.5,0.7\n", "round it", "1.5", "2"},
		{asLifeTable, "age,qx\n0,0.1\n1.5,0.1\n", "", "1.5", "1"},
		{asLifeTable, "age,qx\n0.5,0.1\n", "first age", "0.5", "0"},
		{asLifeTable, "age,lx\n0,100\n", "add the other ages", "100\n", "100\n1,99\n"},
		{asLifeTable, "age,qx\n0,0.1\n1,\n", "fill it in", "1,\n", "1,0.1\n"},
		{asCohort, "year,age,qx\n1970,0,0.1\n1970,1,0.1\n1972,0,0.1\n1972,1,0.1\n", "every single year", "1972", "1971"},
		{asOnset, head, "add the data", "\n", "\n0,1\n"},
		{asOnset, "age   note   rate per 1000\n0     x      0\n40           1\n", "write NA", "40        ", "40    NA  "},
		{asOnset, "age,rate per 1000 a month\n0,0\n40,1\n", "rename the header", " a month", ""},
		{asLifeTable, "age,lx\n0,100\n1,101\n2,90\n", "lx can only fall", "101", "99"},
		{asCurve, "years,survival\n0,0.9\n1,0.8\n", "leave that row out", "0,0.9\n", ""},
		{asCurve, "years,survival\n1,0.5\n2,0.4\n1,0.9\n2,0.8\n", "keep one curve", "1,0.9\n2,0.8\n", ""},
	} {
		if mistakes := mistakesWith(t, h, c.manifest, "", c.content); mistakes == nil || !strings.Contains(mistakes[0].Fix, c.remedy) {
			t.Errorf("%s\nwant the remedy %s, got: %v", c.content, c.remedy, mistakes)
		}
		if left := mistakesWith(t, h, c.manifest, "", edited(c.content, c.old, c.edited)); left != nil {
			t.Errorf("%s\nafter the edit: %v", c.content, left)
		}
	}
}

// edited replaces a text wherever it begins a row, or else where it first stands.
func edited(content, old, text string) string {
	if strings.Count(content, "\n"+old+",") > 1 {
		return strings.ReplaceAll(content, old, text)
	}
	return strings.Replace(content, old, text, 1)
}

func TestEveryCorrectionOfAKeyThatARemedyAsksForWorks(t *testing.T) {
	h := newHost(t)
	const content = "year,sex,age,qx per 1000\n1970,f,0,1\n1970,f,1,2\n"
	for _, c := range []struct{ keys, remedy, corrected string }{
		{"where: {sexe: f}", `did you mean "sex"`, "where: {sex: f}"},
		{"where: {sex: women}", "the file has f", "where: {sex: f}"},
		{"columns: {agee: age}", `did you mean "age"`, "columns: {age: age}"},
		{"columns: {age: agee}", `did you mean "age"`, "columns: {age: age}"},
		{"scale: {qxx: 1}", `did you mean "qx"`, "scale: {qx: 1}"},
		{"replace: {age: {2: 1+}}", "write it as the file does", "replace: {age: {1: 1+}}"},
		{"per: 100", "correct one of them", "per: 1000"},
		{"sheet: first", "choose no sheet", ""},
		{"cohort: 2000", "or one `year`", "year: 1970"},
		{"cohort: 1970, year: 1970", "remove `year` or `cohort`", "cohort: 1970"},
	} {
		if mistakes := mistakesWith(t, h, asLifeTable, ", "+c.keys, content); mistakes == nil || !strings.Contains(mistakes[0].Fix, c.remedy) {
			t.Errorf("with %s, want the remedy %s, got: %v", c.keys, c.remedy, mistakes)
		}
		if left := mistakesWith(t, h, asLifeTable, ", "+c.corrected, content); left != nil {
			t.Errorf("with %s: %v", c.corrected, left)
		}
	}
}

func TestATracedCurveTakesTheLowerPointOfEachStep(t *testing.T) {
	m := read(t, strings.Replace(asCurve, "KEYS", "", 1), "f.csv", "years,survival\n0,1\n1,1\n1,0.9\n2,0.9\n2,0.8\n5,0.8\n5,0.6\n")
	survival, _ := planOf(t, m, nil).Groups[0].Models[0].Survival.Over(nil, true, &plan.Binding{})
	for years, want := range map[float64]float64{1: 0.9, 2: 0.8, 5: 0.6} {
		if got := survival.Surviving(model.Point{}, years); math.Abs(got-want) > 1e-12 {
			t.Errorf("survival at %v years is %v, want %v", years, got, want)
		}
	}
}

func TestADirichletShareWithoutCasesStaysZero(t *testing.T) {
	m := read(t, simple+"parameters: {s: {distribution: dirichlet, alpha: {a: 60, b: 40, c: 0}}}\nuncertainty: {draws: 1}\n")
	if shares := m.Design.Variant(0).Parameters; shares["s.c"] != 0 || math.Abs(shares["s.a"]+shares["s.b"]-1) > 1e-12 {
		t.Errorf("the shares are %v", shares)
	}
}
