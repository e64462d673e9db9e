package wire

import (
	"unsafe"

	"github.com/sojourn/sojourn/core/model"
)

// FromProblems converts problems for sending.
func FromProblems(problems model.Problems) []*Problem {
	out := make([]*Problem, len(problems))
	for i, p := range problems {
		out[i] = &Problem{Path: p.Path, Row: uint64(max(p.Row, 0)), Message: p.Message, Fix: p.Fix}
	}
	return out
}

// ToProblems converts received problems.
func ToProblems(problems []*Problem) model.Problems {
	var out model.Problems
	for _, p := range problems {
		out = append(out, model.Problem{Path: p.GetPath(), Row: int(p.GetRow()), Message: p.GetMessage(), Fix: p.GetFix()})
	}
	return out
}

// FromCourses converts courses for sending. The two share memory.
func FromCourses(c *model.Courses) *CoursesReply {
	return &CoursesReply{
		Woman: c.Woman, Steps: c.Steps, Ending: recast[uint32](c.Ending), EndAge: c.EndAge,
		State: c.State, EntryAge: c.EntryAge,
	}
}

// ToCourses converts received courses. The two share memory.
func ToCourses(r *CoursesReply) *model.Courses {
	return &model.Courses{
		Woman: r.GetWoman(), Steps: r.GetSteps(), Ending: recast[model.Ending](r.GetEnding()), EndAge: r.GetEndAge(),
		State: r.GetState(), EntryAge: r.GetEntryAge(),
	}
}

// recast views a slice as one of another type with the same representation.
func recast[To, From ~uint32](s []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), cap(s))[:len(s)]
}

// FromKeys converts a ledger's keys for sending.
func FromKeys(keys []model.Key) []*Key {
	out := make([]*Key, len(keys))
	for i, k := range keys {
		out[i] = &Key{Tally: string(k.Tally), State: k.State, Detection: string(k.Detection)}
	}
	return out
}

// ToKeys converts received keys.
func ToKeys(keys []*Key) []model.Key {
	out := make([]model.Key, len(keys))
	for i, k := range keys {
		out[i] = model.Key{Tally: model.Tally(k.GetTally()), State: k.GetState(), Detection: model.Detection(k.GetDetection())}
	}
	return out
}

// ToLedger converts a received ledger, with zeros for the series left out.
func ToLedger(l *Ledger, keys []model.Key, firstAge, years int) *model.Ledger {
	out := &model.Ledger{FirstAge: firstAge, Years: years, Series: make([]model.Series, len(keys))}
	zeros := make([]float64, years)
	for i, key := range keys {
		out.Series[i] = model.Series{Key: key, Values: [3][]float64{zeros, zeros, zeros}}
	}
	values := l.GetValues()
	for _, i := range l.GetSeries() {
		for w := range out.Series[i].Values {
			out.Series[i].Values[w], values = values[:years:years], values[years:]
		}
	}
	return out
}

// FromMeasures converts measures for sending, with or without their curves.
func FromMeasures(measures []model.Measure, curves bool) *Measures {
	out := &Measures{Measures: make([]*Measure, len(measures))}
	for i, m := range measures {
		sent := &Measure{Name: m.Name, Unit: m.Unit, Value: m.Value}
		if m.IsRatio {
			sent.Denominator = &m.Denominator
		}
		if curves {
			sent.ByAge = m.ByAge
		}
		out.Measures[i] = sent
	}
	return out
}

// ToMeasures converts received measures.
func ToMeasures(measures *Measures) []model.Measure {
	out := make([]model.Measure, len(measures.GetMeasures()))
	for i, m := range measures.GetMeasures() {
		out[i] = model.Measure{
			Name: m.GetName(), Unit: m.GetUnit(), Value: m.GetValue(),
			IsRatio: m.Denominator != nil, Denominator: m.GetDenominator(), ByAge: m.GetByAge(),
		}
	}
	return out
}
