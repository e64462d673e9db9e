package table

import (
	"archive/zip"
	"bytes"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/sojourn/sojourn/core/model"
)

func archiveOf(name, content string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	file, _ := archive.Create(name)
	_, _ = file.Write([]byte(content))
	_ = archive.Close()
	return out.String()
}

func withUnstoredFormula(t *testing.T, content string) string {
	book, err := excelize.OpenReader(strings.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	_ = book.SetCellValue("Sheet1", "B2", nil)
	_ = book.SetCellFormula("Sheet1", "B2", "2-1")
	out, _ := book.WriteToBuffer()
	return out.String()
}

// The remedies that name a manifest's keys are applied in the tests of package manifest.
func TestEveryRemedyForAWholeFileWorks(t *testing.T) {
	const plain = "strategy,cost\na,1\n"
	book := workbook(t, [][]any{{"strategy", "cost"}, {"a", 1}})
	open := Request{Layout: model.Layout{Open: true}}
	bounded := want(model.ColumnSpec{Name: "age", Type: model.AgesColumn, Range: "[30,90]"})
	for _, c := range []struct {
		content, remedy, mended string
		request                 Request
	}{
		{"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV", book, options},
		{"%PDF-1.7", "save or download the table as CSV", plain, options},
		{"\x7fELF\x02\x00\x00", "save the table as CSV", plain, options},
		{zipped(plain, 1)[:20], "compress it again", zipped(plain, 1), options},
		{book[:200], "save it again", book, options},
		{archiveOf("f.csv", plain), "unpack it", plain, options},
		{archiveOf("content.xml", ""), "save the table as .xlsx", book, options},
		{workbook(t, nil), "save the table in it", book, options},
		{withUnstoredFormula(t, book), "save it again", book, options},
		{plain + strings.Repeat("\n", MaxRows), "keep only the rows", plain, options},
		{"a,a\n1,2\n", "rename one", "a,b\n1,2\n", open},
		{"date,density,dcis\nsoon,a,0\n", "write it as 2020-01-31", "date,density,dcis\n2020-01-31,a,0\n", visits},
		{"age\n20\n40\n", "remove the row", "age\n40\n", bounded},
	} {
		if _, fix, _ := strings.Cut(readAs(t, c.content, Source{}, c.request), "fix: "); !strings.Contains(fix, c.remedy) {
			t.Errorf("want the remedy %q, got %q", c.remedy, fix)
		}
		if got := readAs(t, c.mended, Source{}, c.request); strings.Contains(got, "fix: ") {
			t.Errorf("after the remedy %q: %s", c.remedy, got)
		}
	}
}

func TestAMisspeltSheetIsNamed(t *testing.T) {
	book := workbook(t, [][]any{{"strategy", "cost"}, {"a", 1}})
	if got := readAs(t, book, Source{Sheet: "Shet1"}, options); !strings.Contains(got, `did you mean "Sheet1"`) {
		t.Error(got)
	}
	if got := readAs(t, book, Source{Sheet: "Sheet1"}, options); got != "strategy,cost\na,1\n" {
		t.Error(got)
	}
}
