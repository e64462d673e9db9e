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

func (s *sheet) loadWorkbook(data []byte, chosen string) (err error) {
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

	names := book.GetSheetList()
	if chosen != "" {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, chosen) })
		if i < 0 {
			return diag.In(s.name, 0, "the workbook has no sheet "+diag.Quote(chosen), diag.Choose(chosen, names))
		}
		names = names[i : i+1]
	}
	var filled []string
	for _, name := range names {
		cells, err := readWorksheet(book, name)
		if err != nil {
			return broken(err)
		}
		if len(cells) > 0 {
			filled = append(filled, name)
			s.cells = cells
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
		fmt.Sprintf("choose one beside `file`, as sheet: %q", filled[0]))
}

func readWorksheet(book *excelize.File, name string) ([][]string, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var cells [][]string
	count := 0
	last := 0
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
			row[i] = trim(row[i])
		}
		cells = append(cells, row)
		if !blank(row) {
			last = len(cells)
		}
	}
	return cells[:last], rows.Error()
}
