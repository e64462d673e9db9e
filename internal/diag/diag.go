// Package diag describes mistakes in a user's input: where, what, and the remedy.
package diag

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Mistake is one thing wrong with the input. It reads:
//
//	us.yaml:14: test.params.sensitivity: 74 is not from 0 to 1
//	  fix: for 74%, write 0.74
type Mistake struct {
	File string
	Line int
	// Where is a key of the manifest, a column, or a flag.
	Where   string
	Problem string
	Fix     string
}

func (m Mistake) Error() string {
	place := m.File
	if m.Line > 0 {
		place = fmt.Sprintf("%s:%d", m.File, m.Line)
	}
	parts := slices.DeleteFunc([]string{place, m.Where, m.Problem}, func(s string) bool { return s == "" })
	text := strings.Join(parts, ": ")
	if m.Fix != "" {
		text += "\n  fix: " + m.Fix
	}
	return text
}

// A List is an error made of mistakes. The program exits with status 2 on one.
type List []Mistake

// New returns a mistake that lies in no file, such as a wrong flag.
func New(problem, fix string) error { return List{{Problem: problem, Fix: fix}} }

// In returns a mistake at a line of a file, or in the whole file if line is 0.
func In(file string, line int, problem, fix string) error {
	return List{{File: file, Line: line, Problem: problem, Fix: fix}}
}

// Of returns the mistakes that err is made of, or nil if it is another error.
func Of(err error) List {
	list, _ := errors.AsType[List](err)
	return list
}

// Err returns the mistakes in order of file and line, each once, or nil.
func (l List) Err() error {
	if len(l) == 0 {
		return nil
	}
	// A YAML alias, or a module that models share, reaches a line by several keys.
	seen, rank := map[Mistake]bool{}, map[string]int{}
	var out List
	for _, m := range l {
		key := m
		key.Where = m.Where[strings.LastIndex(m.Where, ".")+1:]
		if !seen[key] {
			seen[key] = true
			out = append(out, m)
		}
		if _, ok := rank[m.File]; !ok {
			rank[m.File] = len(rank)
		}
	}
	slices.SortStableFunc(out, func(a, b Mistake) int {
		return cmp.Or(cmp.Compare(rank[a.File], rank[b.File]), cmp.Compare(a.Line, b.Line))
	})
	return out
}

// mostShown keeps a file that is wrong throughout from flooding the terminal.
const mostShown = 50

func (l List) Error() string {
	var lines []string
	for _, m := range l[:min(len(l), mostShown)] {
		lines = append(lines, m.Error())
	}
	if len(l) > mostShown {
		lines = append(lines, fmt.Sprintf("... and %d more", len(l)-mostShown))
	}
	return strings.Join(lines, "\n")
}
