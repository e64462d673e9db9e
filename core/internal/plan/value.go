package plan

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Value is a part of a plan that may depend on the setting of the parameters, or
// on the states of the model that it serves. The zero Value is the fixed zero of T.
type Value[T any] struct {
	fixed T
	// bind is nil if the value is fixed.
	bind func(*Binding) T
	// standIn says that the fixed value replaces one that has a mistake.
	standIn bool
}

// Fixed returns a value that never changes.
func Fixed[T any](value T) Value[T] { return Value[T]{fixed: value} }

// StandIn returns a value that replaces a faulty one, so that checking can go on.
func StandIn[T any](value T) Value[T] { return Value[T]{fixed: value, standIn: true} }

// Varying returns a value that is worked out for each binding.
func Varying[T any](bind func(*Binding) T) Value[T] { return Value[T]{bind: bind} }

// Varies reports whether the value depends on the binding.
func (v Value[T]) Varies() bool { return v.bind != nil }

// In returns the value under a binding.
func (v Value[T]) In(b *Binding) T {
	if v.bind != nil {
		return v.bind(b)
	}
	if v.standIn {
		b.standIns++
	}
	return v.fixed
}

// An Input is a Value of any type.
type Input interface{ Varies() bool }

// Derive returns the value that derive makes from some inputs. If none of them
// varies it is worked out at once, and its mistakes go to now.
func Derive[T any](now *Binding, derive func(*Binding) T, inputs ...Input) Value[T] {
	if slices.ContainsFunc(inputs, Input.Varies) {
		return Varying(derive)
	}
	mark := now.Mark()
	value := derive(now)
	return Value[T]{fixed: value, standIn: !now.SoundSince(mark)}
}

// List returns the value that lists some others.
func List[T any](now *Binding, values []Value[T]) Value[[]T] {
	inputs := make([]Input, len(values))
	for i, v := range values {
		inputs[i] = v
	}
	return Derive(now, func(b *Binding) []T {
		list := make([]T, len(values))
		for i, v := range values {
			list[i] = v.In(b)
		}
		return list
	}, inputs...)
}

// Map returns the value that a function makes of another.
func Map[T, U any](now *Binding, v Value[T], convert func(T) U) Value[U] {
	return Derive(now, func(b *Binding) U { return convert(v.In(b)) }, v)
}

// A Binding gives a plan's values one setting of the parameters, and gathers what is
// wrong with them. The zero Binding is the base case. It serves one goroutine.
type Binding struct {
	Variant vary.Variant
	// States are those that the lookups being bound go by: the model's preclinical states, or
	// those at diagnosis. They are nil if they are not known.
	States []string

	Notes
	// Drawn holds the values that were taken from joint draws, by SOURCE.NAME.
	Drawn map[string]float64
	// standIns counts the faulty values that have been met.
	standIns int
}

// Fail records a mistake in a value, which then gets a stand-in.
func (b *Binding) Fail(mistake diag.Mistake) {
	b.Mistakes = append(b.Mistakes, mistake)
	b.standIns++
}

// InVariant adds to a problem the setting under which it arises, unless that is the base case.
func (b *Binding) InVariant(problem string) string {
	if b.Variant.Label == "" {
		return problem
	}
	return problem + " (" + b.Variant.Label + ")"
}

// NoteStandIn records a faulty value whose mistake is reported elsewhere.
func (b *Binding) NoteStandIn() { b.standIns++ }

// NoteDrawn records a value that was taken from joint draws.
func (b *Binding) NoteDrawn(name string, value float64) {
	if b.Drawn == nil {
		b.Drawn = map[string]float64{}
	}
	b.Drawn[name] = value
}

// A Mark is a point in the life of a binding.
type Mark int

// Mark returns the present point, for SoundSince.
func (b *Binding) Mark() Mark { return Mark(b.standIns) }

// SoundSince reports whether no faulty value has been met since a mark. If one
// has, then a further check would only blame the user for a stand-in.
func (b *Binding) SoundSince(mark Mark) bool { return b.Mark() == mark }

// Notes gathers what checking finds, so that one pass can report it all.
type Notes struct {
	Mistakes diag.List
	Warnings []string
	// Failure is the first fault that lies with a plugin, not with the input.
	Failure error
}

// Warn adds warnings about something, which may be "". Each is kept once.
func (n *Notes) Warn(about string, warnings ...string) {
	for _, warning := range warnings {
		if about != "" {
			warning = about + ": " + warning
		}
		if !slices.Contains(n.Warnings, warning) {
			n.Warnings = append(n.Warnings, warning)
		}
	}
}

// Record takes in an error as mistakes or as a failure, and reports whether it was nil.
func (n *Notes) Record(err error) bool {
	if mistakes := diag.Of(err); mistakes != nil {
		n.Mistakes = append(n.Mistakes, mistakes...)
	} else if n.Failure == nil {
		n.Failure = err
	}
	return err == nil
}

// Add takes in other notes.
func (n *Notes) Add(other Notes) {
	n.Mistakes = append(n.Mistakes, other.Mistakes...)
	n.Warn("", other.Warnings...)
	n.Record(other.Failure)
}

// Err returns the mistakes, or else the failure, which a stand-in may have caused.
func (n *Notes) Err() error {
	if err := n.Mistakes.Err(); err != nil {
		return err
	}
	return n.Failure
}
