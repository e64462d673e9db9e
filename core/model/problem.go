package model

import (
	"fmt"
	"strings"
)

// A Problem is a mistake in a module's parameters or tables. The host shows it
// with the file and line, and exits with status 2. Any other error from a
// module counts as a failure of the plugin.
type Problem struct {
	// Path names the parameter, as "states.local.next" or "phases.0.ages". A "*"
	// stands for every key, when the mistake lies in several together.
	Path string `json:"path"`
	// Row, counted from 1, is the row of the table that Path names; else 0.
	Row int `json:"row,omitempty"`
	// Message says what is wrong, and Fix what to do about it.
	Message string `json:"message"`
	Fix     string `json:"fix"`
}

// Problems is an error that lists every mistake found.
type Problems []Problem

// Add records a mistake in a parameter.
func (p *Problems) Add(path, message, fix string) {
	*p = append(*p, Problem{Path: path, Message: message, Fix: fix})
}

// AddRow records a mistake in the row of a table that has this index, from 0.
func (p *Problems) AddRow(table string, index int, message, fix string) {
	*p = append(*p, Problem{Path: table, Row: index + 1, Message: message, Fix: fix})
}

// Err returns the problems as an error, or nil if there are none.
func (p Problems) Err() error {
	if len(p) == 0 {
		return nil
	}
	return p
}

func (p Problems) Error() string {
	lines := make([]string, len(p))
	for i, problem := range p {
		lines[i] = fmt.Sprintf("%s: %s", problem.Path, problem.Message)
	}
	return strings.Join(lines, "\n")
}

// Mistake returns a single problem as an error.
func Mistake(path, message, fix string) error {
	return Problems{{Path: path, Message: message, Fix: fix}}
}
