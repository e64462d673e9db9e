package table

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/charset"
)

// A dictionary is the .dic file that SEER*Stat writes beside an export. The
// export holds codes, and the dictionary their labels.
type dictionary struct {
	// labels maps a variable's name, then a code, to its label.
	labels map[string]map[string]string
	// variables is the header, if the export has none.
	variables []string
	per       float64
}

func (s *sheet) loadDictionary() error {
	path := strings.TrimSuffix(s.name, ".gz")
	path = strings.TrimSuffix(path, filepath.Ext(path)) + ".dic"
	if _, err := os.Stat(path); err != nil || path == s.name {
		return nil //nolint:nilerr // most files have no dictionary
	}
	data, err := ReadFile(path, 1<<20)
	if err != nil {
		return err
	}
	sum := sha256.Sum256(append([]byte(s.sha256), data...))
	text, _, err := charset.Decode(data)
	if err != nil || !strings.Contains(string(text), "[Variables]") {
		return nil //nolint:nilerr // some other kind of .dic file
	}
	s.sha256 = hex.EncodeToString(sum[:])
	s.dictionary = parseDictionary(string(text))
	s.format = append(s.format, "SEER*Stat export with "+filepath.Base(path))
	return nil
}

func parseDictionary(text string) *dictionary {
	d := &dictionary{labels: map[string]map[string]string{}}
	var labels map[string]string
	var variables []string
	named := true
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		key, value, _ := strings.Cut(line, "=")
		switch {
		case key == "[Format":
			labels = map[string]string{}
			d.labels[strings.TrimSuffix(value, "]")] = labels
		case strings.HasPrefix(key, "["):
			labels = nil
		case labels != nil && value != "":
			labels[key] = strings.Trim(value, `"`)
		case key == "RatesAsCasesPer":
			d.per, _ = strconv.ParseFloat(value, 64)
		case key == "Variable names included":
			named = value != "false"
		case strings.HasPrefix(key, "Var") && strings.HasSuffix(key, "Name"):
			variables = append(variables, value)
		}
	}
	if !named {
		d.variables = variables
	}
	return d
}

// decode replaces the codes in a row by their labels.
func (d *dictionary) decode(header, cells []string) {
	for i := range min(len(header), len(cells)) {
		if label, ok := d.labels[header[i]][cells[i]]; ok {
			cells[i] = label
		}
	}
}
