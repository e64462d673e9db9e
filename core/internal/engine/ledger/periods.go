package ledger

// A Period is a column of a ledger: a stretch within one year of age and one year since entry.
type Period struct {
	// Age is in whole years, and Year counts the whole years since entry.
	Age, Year int
}

// WithPeriods returns the layout with other columns.
func (l *Layout) WithPeriods(periods []Period) *Layout {
	with := *l
	with.FirstAge = periods[0].Age
	with.Columns = len(periods)
	with.Periods = nil
	for i, p := range periods {
		if p != (Period{Age: with.FirstAge + i, Year: i}) {
			with.Periods = periods
		}
	}
	return &with
}

// Period returns what a column is.
func (l *Layout) Period(column int) Period {
	if l.Periods == nil {
		return Period{Age: l.FirstAge + column, Year: column}
	}
	return l.Periods[column]
}

// ByYearOfAge returns the layout that modules see, whose columns are years of age.
func (l *Layout) ByYearOfAge() *Layout {
	if l.Periods == nil {
		return l
	}
	byAge := *l
	byAge.Columns = l.Period(l.Columns-1).Age - l.FirstAge + 1
	byAge.Periods = nil
	return &byAge
}

// Fold returns a ledger's series in the layout ByYearOfAge. If wanted is not nil, it takes
// only some periods. The result may share the ledger's memory.
func (l *Layout) Fold(of Ledger, wanted func(Period) bool) Ledger {
	if l.Periods == nil && wanted == nil {
		return of
	}
	byAge := l.ByYearOfAge()
	folded := byAge.New()
	rows := len(l.Keys) * Weightings
	for column := range l.Columns {
		p := l.Period(column)
		if wanted != nil && !wanted(p) {
			continue
		}
		for row := range rows {
			folded[row*byAge.Columns+p.Age-l.FirstAge] += of[row*l.Columns+column]
		}
	}
	return folded
}
