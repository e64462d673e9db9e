package study

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/output/histories"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Work that was saved in format 1 says nothing of itself, and was computed before the
// corrections in docs/upgrading.md. It is used wherever those cannot have touched it.

const beforeCorrections = "some of the work was saved in format 1, by a release whose results have since been corrected; " +
	"docs/upgrading.md says which manifests that touches"

// exportsShareWomen reports whether format 1 gave several exports the same women.
func (s *Study) exportsShareWomen() bool {
	exports := 0
	for _, step := range s.Manifest.Steps {
		if s.Manifest.IsExport(step) {
			exports++
		}
	}
	return exports > 1
}

// stillHolds reports whether a saved step can be used.
func (s *Study) stillHolds(saved *journal.Step) bool {
	if saved.Input != "" {
		return true
	}
	if s.exportsShareWomen() {
		return false
	}
	s.warn(saved.Name + " was saved in format 1, under the manifest's seed; a fresh run would give it a seed of its own")
	return true
}

// checkOfFormat1 returns the test that a saved unit must pass.
func (s *simulation) checkOfFormat1() func(*journal.Unit) bool {
	otherColumns := slices.ContainsFunc(s.outline.Strata, func(own stratum) bool { return own.Layout.Periods != nil })
	if otherColumns || s.exportsShareWomen() || s.plan != nil && s.plan.DrawSources > 1 || slices.ContainsFunc(slices.Concat(s.models...), hasCorrectedSurvival) {
		return func(*journal.Unit) bool { return false }
	}
	return s.outline.unsignedCheck(s.work.Dir())
}

// lacksAnniversaries reports whether the first release laid out the ledgers, by year of age
// alone, for women who do not enter on a birthday.
func (o *outline) lacksAnniversaries() bool {
	start := o.Run.Manifest.StartAge
	return o.Entries == nil && start != math.Trunc(start)
}

// resizeFormat1 gives a block's ledgers the size of their stratum's. Those of the first release
// are the beginnings of today's. They lack the rounds, and tallies that its plugins do not read.
func (a *assembler) resizeFormat1(s stratum, block evaluate.Block) error {
	size := s.Layout.Size()
	for i, l := range block.Ledgers {
		if len(l) == size {
			continue
		}
		if s.Layout.Periods != nil || a.lacksAnniversaries() {
			return diag.New("the shards are of two releases, which count a start_age that is not whole in different ways",
				"run the older shards again with --resume")
		}
		a.lacksRounds = true
		block.Ledgers[i] = append(l, make([]float64, max(0, size-len(l)))...)[:size]
	}
	return nil
}

func hasCorrectedSurvival(m *evaluate.Model) bool {
	survival := m.Setting.Disease.Survival
	if survival == nil {
		return false
	}
	byAge := model.Breaks(model.ByAge, survival.Fatal, survival.Hazard) != nil
	byYears := model.Breaks(model.ByYearsSinceDiagnosis, survival.Hazard) != nil
	return byAge && survival.Clock == model.ClinicalClock || byYears && m.Plan.Engine == plan.Cohort
}

// unsignedCheck returns the one check that a unit allows: that its file of histories,
// if the study has any, holds every life.
func (o *outline) unsignedCheck(workDir string) func(*journal.Unit) bool {
	return func(u *journal.Unit) bool {
		if u.Number >= o.units() {
			return false
		}
		if o.Histories == "" || o.place(u.Number).variant >= 0 {
			return true
		}
		rows, err := histories.Rows(o.Histories, journal.HistoriesPath(workDir, u.Number))
		return err == nil && rows == int64(u.Block.Women)*int64(len(u.Block.Ledgers))
	}
}
