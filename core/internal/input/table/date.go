package table

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/sojourn/sojourn/internal/diag"
)

// A dateOrder says which of two numbers in a date is the day.
type dateOrder int

const (
	unknownOrder dateOrder = iota
	dayFirst
	monthFirst
	eitherOrder
)

var (
	clockTime = regexp.MustCompile(`(?i)[T ]\d{1,2}:\d{2}(:\d{2}(\.\d+)?)?( ?[AP]M)?( ?(Z|UTC|[+-]\d{2}:?\d{2}))?$`)
	yearLast  = regexp.MustCompile(`^(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d{2})$`)
	// dateLayouts are those that can be read in one way only.
	dateLayouts = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2 Jan 2006", "2 January 2006", "2-Jan-2006", "2-Jan-06",
		"2Jan2006", "Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "January 2 2006", "2. January 2006", "2006-Jan-2",
	}
)

const (
	secondsADay = 24 * 60 * 60
	// excelEpoch is the spreadsheet's serial number of 1970-01-01.
	excelEpoch = 25569
	// days1900To1904 is how much later the other date system of workbooks starts.
	days1900To1904 = 1462
)

func days(t time.Time) float64 { return float64(t.Unix() / secondsADay) }

func (f *field) readDate(r *reader, cell string) (v float64, problem, fix string) {
	if t, err := time.Parse(time.DateOnly, cell); err == nil {
		return days(t), "", ""
	}
	text := clockTime.ReplaceAllString(cell, "")
	// Five digits are a spreadsheet's count of days, for the years 1927 to 2173.
	if serial, err := strconv.ParseFloat(text, 64); err == nil && serial >= 10000 && serial < 100000 {
		if r.countsFrom1904 {
			serial += days1900To1904
		}
		return float64(int(serial) - excelEpoch), "", ""
	}
	layouts := dateLayouts
	if m := yearLast.FindStringSubmatch(text); m != nil {
		if f.order == unknownOrder {
			f.order = r.dateOrder(f.index)
		}
		if f.order == eitherOrder && strings.TrimLeft(m[1], "0") != strings.TrimLeft(m[2], "0") {
			return 0, "the day and month of " + diag.Quote(cell) + " could swap, and the other dates do not settle it",
				"say which " + r.source.advice("dates", "day_first") + "; or else month_first"
		}
		text = strings.Join(m[1:], "/")
		layouts = []string{"2/1/2006", "2/1/06"}
		if f.order == monthFirst {
			layouts = []string{"1/2/2006", "1/2/06"}
		}
	}
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return days(t), "", ""
		}
	}
	return 0, diag.Quote(cell) + " is not a date", "write it as 2020-01-31"
}

// dateOrder finds the order from the source, or from the days above 12.
func (r *reader) dateOrder(column int) dateOrder {
	switch r.source.Dates {
	case "day_first":
		return dayFirst
	case "month_first":
		return monthFirst
	}
	var above12 [2]bool
	for _, cells := range r.body() {
		if m := yearLast.FindStringSubmatch(clockTime.ReplaceAllString(cellAt(cells, column), "")); m != nil {
			for i := range above12 {
				n, _ := strconv.Atoi(m[i+1])
				above12[i] = above12[i] || n > 12
			}
		}
	}
	switch above12 {
	case [2]bool{true, false}:
		return dayFirst
	case [2]bool{false, true}:
		return monthFirst
	}
	return eitherOrder
}
