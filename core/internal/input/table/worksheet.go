package table

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// noStoredValue stands in a cell whose formula has never been worked out.
const noStoredValue = "#FORMULA"

// A worksheet's cells come from excelize as they are stored. What the sheet shows of them
// takes one more pass over its XML, for which excelize would hold the whole sheet in memory.
type worksheet struct {
	book  *excelize.File
	cells [][]string
	// formats has what each style that has been met does to a number.
	formats map[int]numberFormat
	// hiddenRows counts those that are hidden or filtered out.
	hiddenRows int
}

// A numberFormat shows a number times a power of ten, perhaps with a percent sign.
type numberFormat struct {
	power   int
	percent bool
}

var (
	literalInFormat = regexp.MustCompile(`"[^"]*"|\\.|\[[^\]]*\]`)
	// Each comma after the last digit of a format divides by a thousand.
	scalingCommas = regexp.MustCompile(`[0#](,+)[ _)]*$`)
)

func (w *worksheet) formatOf(styleID int) numberFormat {
	if format, known := w.formats[styleID]; known {
		return format
	}
	const wholePercent, decimalPercent = 9, 10 // the built-in formats 0% and 0.00%
	code := ""
	if style, err := w.book.GetStyle(styleID); err == nil && style.CustomNumFmt != nil {
		code, _, _ = strings.Cut(*style.CustomNumFmt, ";")
	} else if err == nil && (style.NumFmt == wholePercent || style.NumFmt == decimalPercent) {
		code = "0%"
	}

	var format numberFormat
	if strings.Contains(literalInFormat.ReplaceAllString(code, ""), "%") {
		format = numberFormat{power: 2, percent: true}
	} else if m := scalingCommas.FindStringSubmatch(code); m != nil {
		// With a suffix, as in 0,"k", the sheet shows the whole number, and this does not match.
		format.power = -3 * len(m[1])
	}
	w.formats[styleID] = format
	return format
}

// show moves the decimal point through text, so that 0.073 is exactly 7.3%.
func (f numberFormat) show(stored string) string {
	value, err := strconv.ParseFloat(stored, 64)
	if err != nil || f.power == 0 {
		return stored
	}
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'f', -1, 64)+"e"+strconv.Itoa(f.power), 64)
	shown := strconv.FormatFloat(value, 'f', -1, 64)
	if f.percent {
		shown += "%"
	}
	return shown
}

type storedRow struct {
	Number int    `xml:"r,attr"`
	Hidden string `xml:"hidden,attr"`
	Cells  []struct {
		Name    string    `xml:"r,attr"`
		Style   int       `xml:"s,attr"`
		Type    string    `xml:"t,attr"`
		Formula *struct{} `xml:"f"`
		Value   *string   `xml:"v"`
	} `xml:"c"`
}

// applyFormats makes the cells what the sheet shows, given its XML.
func (w *worksheet) applyFormats(content io.Reader) error {
	decoder := xml.NewDecoder(content)
	number := 0
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		start, opens := token.(xml.StartElement)
		if !opens || start.Name.Local != "row" {
			continue
		}
		var stored storedRow
		if err := decoder.DecodeElement(&stored, &start); err != nil {
			return err
		}
		number = max(number+1, stored.Number)
		if number <= len(w.cells) {
			w.applyToRow(w.cells[number-1], &stored)
		}
	}
}

func (w *worksheet) applyToRow(cells []string, stored *storedRow) {
	column := 0
	for _, c := range stored.Cells {
		column++
		if named, _, err := excelize.CellNameToCoordinates(c.Name); err == nil {
			column = named
		}
		isNumeric := c.Type == "" || c.Type == "n"
		switch {
		case column > len(cells):
		case c.Formula != nil && (c.Value == nil || isNumeric && *c.Value == ""):
			cells[column-1] = noStoredValue
		case isNumeric:
			cells[column-1] = w.formatOf(c.Style).show(cells[column-1])
		}
	}
	if (stored.Hidden == "1" || stored.Hidden == "true") && !blank(cells) {
		w.hiddenRows++
	}
}

// openWorksheet finds a sheet's XML through the workbook's relationships.
func openWorksheet(archive *zip.Reader, name string) (io.ReadCloser, error) {
	var book struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var relationships struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	err := errors.Join(decodePart(archive, "xl/workbook.xml", &book), decodePart(archive, "xl/_rels/workbook.xml.rels", &relationships))
	if err != nil {
		return nil, err
	}
	for _, sheet := range book.Sheets {
		for _, r := range relationships.All {
			if sheet.Name != name || r.ID != sheet.ID {
				continue
			}
			if fromRoot, absolute := strings.CutPrefix(r.Target, "/"); absolute {
				return archive.Open(fromRoot)
			}
			return archive.Open(path.Join("xl", r.Target))
		}
	}
	return nil, errors.New("the sheet " + name + " is missing")
}

func decodePart(archive *zip.Reader, name string, into any) error {
	part, err := archive.Open(name)
	if err != nil {
		return err
	}
	defer part.Close()
	return xml.NewDecoder(part).Decode(into)
}
