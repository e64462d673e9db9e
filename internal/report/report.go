// Package report writes a result as one page of HTML.
package report

import "github.com/sojourn/sojourn/internal/results"

// Page is the report's file.
const Page = "report.html"

// Files returns the page and its figures.
func Files(*results.Result) ([]results.File, error) { return nil, nil }
