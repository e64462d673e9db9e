// Package model holds the interfaces of Sojourn's modules and the values that
// cross them. It imports the standard library only.
//
// A simulation combines four kinds of module: a [NaturalHistory], a [Test], a
// [Cost] and any number of [Outcome] modules. An [Analysis] works on tables
// instead. Modules are called from several goroutines at once, and must give
// the same answer to the same question every time.
//
// Ages and durations are in years, rates are per year, and doses are in mGy.
// Structs may gain fields, so write their literals with field names.
package model

// MaxAge is the greatest age, in years, to which a study follows women.
const MaxAge = 150

// Setting is what a module is told about the study in which it runs. Risk
// groups are run one at a time, with by_group lookups already resolved, so a
// module need not know of them.
type Setting struct {
	// StartAge and EndAge bound the follow-up. An analysis has neither. Where women enter
	// at several ages, a natural history and a test serve them all, and the other
	// modules are opened for each.
	StartAge float64 `json:"start_age,omitempty"`
	EndAge   float64 `json:"end_age,omitempty"`
	// LifeTable is the population's mortality from other causes.
	LifeTable LifeTable `json:"life_table,omitzero"`
	// Group names the risk group, if the population has any.
	Group string `json:"group,omitempty"`
	// Disease is the model that a test, cost or outcome module serves, with
	// the manifest's survival in place of the plugin's. If there are treatments,
	// that is the mean survival over them, exact at every half year.
	Disease Disease `json:"disease,omitzero"`
	// Seed is the seed of an analysis.
	Seed uint64 `json:"seed,omitempty"`
}

// A Warner is a module with doubts about its parameters that do not stop it.
// The user sees them before the run and in the result.
type Warner interface {
	Warnings() []string
}
