package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/sojourn/sojourn/internal/diag"
)

// The limits on a workbook, which takes far more memory than text of its size.
const (
	MaxWorkbookBytes = 128 << 20
	maxWorkbookCells = 10_000_000
)

func (s *sheet) loadWorkbook(data []byte, source Source) (err error) {
	broken := func(cause any) error {
		return diag.In(s.name, 0, fmt.Sprint("this is not a readable .xlsx workbook: ", cause),
			"save it again as .xlsx or CSV; unpack a .zip file first")
	}
	defer func() {
		if r := recover(); r != nil { // the library panics on some damaged files
			err = broken(r)
		}
	}()
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return broken(err)
	}
	if kind := kindOfArchive(archive); kind != "" {
		return diag.In(s.name, 0, "this is "+kind+", not an .xlsx workbook", "save the table as .xlsx or CSV, or unpack it")
	}
	var size uint64
	for _, f := range archive.File {
		size += min(f.UncompressedSize64, MaxBytes)
		if size > MaxWorkbookBytes {
			return tooLarge(s.name, MaxWorkbookBytes)
		}
	}
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{
		RawCellValue: true, UnzipSizeLimit: MaxWorkbookBytes, UnzipXMLSizeLimit: MaxWorkbookBytes,
	})
	if err != nil {
		return broken(err)
	}
	defer book.Close()

	if properties, err := book.GetWorkbookProps(); err == nil && properties.Date1904 != nil {
		s.countsFrom1904 = *properties.Date1904
	}

	names := book.GetSheetList()
	if chosen := source.Sheet; chosen != "" {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, chosen) })
		if i < 0 {
			return diag.In(s.name, 0, "the workbook has no sheet "+diag.Quote(chosen), diag.Choose(chosen, names))
		}
		names = names[i : i+1]
	}
	var filled []string
	for _, name := range names {
		w, err := readWorksheet(book, archive, name)
		if err != nil {
			return broken(err)
		}
		if len(w.cells) > 0 {
			filled = append(filled, name)
			s.cells = w.cells
			s.hiddenRows = w.hiddenRows
		}
	}
	switch len(filled) {
	case 0:
		return diag.In(s.name, 0, "the workbook is empty", "save the table in it")
	case 1:
		s.format = append(s.format, "workbook, sheet "+diag.Quote(filled[0]))
		return nil
	}
	return diag.In(s.name, 0, "the workbook has several sheets: "+diag.Some(filled),
		"choose one "+source.advice("sheet", filled[0]))
}

// kindOfArchive says what a zip file is, unless it may be a workbook.
func kindOfArchive(archive *zip.Reader) string {
	var names []string
	for _, f := range archive.File {
		names = append(names, f.Name)
	}
	switch {
	case slices.Contains(names, "xl/workbook.bin"):
		return "a binary (.xlsb) workbook"
	case slices.Contains(names, "word/document.xml"):
		return "a Word document"
	case slices.Contains(names, "[Content_Types].xml"):
		return ""
	case slices.Contains(names, "content.xml"):
		return "an OpenDocument sheet"
	default:
		return "a zip archive of " + diag.Some(names)
	}
}

// readWorksheet returns a sheet as it is shown, without the blank rows at its end.
func readWorksheet(book *excelize.File, archive *zip.Reader, name string) (*worksheet, error) {
	cells, err := storedCells(book, name)
	w := &worksheet{book: book, cells: cells, formats: map[int]numberFormat{}}
	if err != nil || cells == nil {
		return w, err
	}
	content, err := openWorksheet(archive, name)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	if err := w.applyFormats(content); err != nil {
		return nil, err
	}
	for len(w.cells) > 0 && blank(w.cells[len(w.cells)-1]) {
		w.cells = w.cells[:len(w.cells)-1]
	}
	return w, nil
}

func storedCells(book *excelize.File, name string) ([][]string, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var cells [][]string
	count := 0
	for rows.Next() {
		row, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		count += 1 + len(row)
		if count > maxWorkbookCells {
			return nil, fmt.Errorf("it has more than the limit of %s", diag.Count(maxWorkbookCells, "", "cells"))
		}
		for i := range row {
			row[i] = unescape(trim(row[i]))
		}
		cells = append(cells, row)
	}
	return cells, rows.Error()
}
