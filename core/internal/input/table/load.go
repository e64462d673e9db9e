package table

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"unsafe"

	"github.com/sojourn/sojourn/core/internal/input/builtin"
	"github.com/sojourn/sojourn/core/internal/input/charset"
	"github.com/sojourn/sojourn/internal/diag"
)

// The limits on a file's size, after decompression.
const (
	MaxBytes = 512 << 20
	MaxRows  = 25_000_000
)

// A sheet is a file's content before anything is known of its columns: text,
// or the cells of a worksheet.
type sheet struct {
	name   string
	sha256 string
	format []string
	text   string
	cells  [][]string
	// These two are a workbook's.
	countsFrom1904 bool
	hiddenRows     int
	// dictionary is the one beside a SEER*Stat export.
	dictionary *dictionary
}

func load(source Source) (*sheet, error) {
	s := &sheet{name: source.Path}
	data, err := ReadFile(source.Path, MaxBytes)
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(data)
	s.sha256 = hex.EncodeToString(sum[:])
	if err := s.decode(data, source); err != nil {
		return nil, err
	}
	return s, s.loadDictionary()
}

func (s *sheet) decode(data []byte, source Source) (err error) {
	if bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		data, err = s.gunzip(data)
		if err != nil {
			return err
		}
	}
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return s.loadWorkbook(data, source)
	case bytes.HasPrefix(data, []byte{0xd0, 0xcf, 0x11, 0xe0}):
		return diag.In(s.name, 0, "this is an old (.xls) or password-protected workbook", "save it as .xlsx or CSV")
	case source.Sheet != "":
		return diag.In(s.name, 0, "a sheet is chosen, but this is not a workbook", "choose no sheet")
	}
	if kind := kindOfFile(data); kind != "" {
		return diag.In(s.name, 0, "this is "+kind+", not a table that can be read", "save or download the table as CSV or .xlsx")
	}
	text, encoding, err := charset.Decode(data)
	if err != nil {
		return diag.In(s.name, 0, err.Error(), "save the table as CSV or .xlsx")
	}
	// Nothing writes to text again, and a copy would double the memory.
	s.text = unsafe.String(unsafe.SliceData(text), len(text))
	s.format = append(s.format, encoding)
	return nil
}

// signatures has how some files begin that are taken for tables.
var signatures = [][2]string{
	{"%pdf-", "a PDF file"},
	{"<!doctype html", "a web page"},
	{"<html", "a web page"},
	{"<?xml", "an XML file"},
	{"{\"", "a JSON file"},
	{"[{", "a JSON file"},
	{"par1\x15", "a Parquet file"},
	{"<stata_dta>", "a Stata file"},
	{"$fl2", "an SPSS file"},
	{"rdx3\n", "an R workspace"},
	{"x\n\x00\x00", "an R data file"},
}

func kindOfFile(data []byte) string {
	start := bytes.ToLower(bytes.TrimLeft(data[:min(len(data), 200)], "\ufeff \r\n"))
	for _, signature := range signatures {
		if bytes.HasPrefix(start, []byte(signature[0])) {
			return signature[1]
		}
	}
	return ""
}

func tooLarge(name string, limit int64) error {
	return diag.In(name, 0, fmt.Sprintf("the file holds more than the limit of %d MiB", limit>>20),
		"keep only the rows and columns that are needed")
}

// gunzip measures before it keeps anything, so that a refusal takes little memory.
func (s *sheet) gunzip(data []byte) ([]byte, error) {
	broken := func(err error) error {
		return diag.In(s.name, 0, "the gzip file is damaged: "+err.Error(), "download or compress it again")
	}
	z, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, broken(err)
	}
	size, err := io.Copy(io.Discard, io.LimitReader(z, MaxBytes+1))
	if err != nil {
		return nil, broken(err)
	}
	if size > MaxBytes {
		return nil, tooLarge(s.name, MaxBytes)
	}
	plain := make([]byte, size)
	if err = z.Reset(bytes.NewReader(data)); err == nil {
		_, err = io.ReadFull(z, plain)
	}
	if err != nil {
		return nil, broken(err)
	}
	s.format = append(s.format, "gzip")
	return plain, nil
}

// Check returns why a file cannot be read, with the remedy, or two empty texts.
func Check(path string) (problem, fix string) {
	if _, isBuiltIn := builtin.Read(path); isBuiltIn {
		return "", ""
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		fix = "check the path; in a manifest it is relative to the manifest's folder"
		entries, _ := os.ReadDir(filepath.Dir(path))
		var names []string
		for _, e := range entries {
			names = append(names, e.Name())
		}
		if nearest := diag.Nearest(filepath.Base(path), names); nearest != "" {
			fix = fmt.Sprintf("did you mean %q?", nearest)
		}
		return "there is no file " + path, fix
	case err != nil:
		return err.Error(), "check the path and its permissions"
	case !info.Mode().IsRegular():
		return path + " is not a file", "name a file, not a folder or device"
	}
	return "", ""
}

// ReadFile reads a whole file of at most limit bytes.
func ReadFile(path string, limit int64) ([]byte, error) {
	if data, isBuiltIn := builtin.Read(path); isBuiltIn {
		return data, nil
	}
	if problem, fix := Check(path); problem != "" {
		return nil, diag.New(problem, fix)
	}
	if info, err := os.Stat(path); err == nil && info.Size() > limit {
		return nil, tooLarge(path, limit)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, diag.New(err.Error(), "check the file's permissions")
	}
	return data, nil
}
