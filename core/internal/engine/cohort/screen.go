package cohort

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A branch is the undiagnosed women with one history of attendance.
type branch struct {
	women vector
	// unscreened and noFalsePositive are those of them who have had none since entry.
	unscreened, noFalsePositive vector
}

// newBranches returns the empty branches of the first of some invitations, or one if there are none.
func (e *Engine) newBranches(invitations []engine.Invitation) []branch {
	branches := make([]branch, 1)
	if len(invitations) > 0 {
		branches = make([]branch, len(invitations[0].Branches))
	}
	n := e.chain.size
	for i := range branches {
		memory := make(vector, 3*n)
		branches[i] = branch{women: memory[:n], unscreened: memory[n : 2*n], noFalsePositive: memory[2*n:]}
	}
	return branches
}

// sum returns the women of all branches. It may be one branch's own memory.
func (e *Engine) sum(branches []branch) vector {
	if len(branches) == 1 {
		return branches[0].women
	}
	all := e.zeros()
	for _, b := range branches {
		floats.Add(all, b.women)
	}
	return all
}

// atEntry takes women from birth through a programme's earlier invitations, and returns
// those who are undiagnosed at entry.
func (e *Engine) atEntry(programme *engine.Programme) []branch {
	invitations := slices.Concat(programme.Earlier, programme.Invitations)
	branches := e.newBranches(invitations)
	// Until the first invitation the branches differ only in size.
	age := e.task.Timeline.Start
	if len(programme.Earlier) > 0 {
		age = programme.Earlier[0].Age
	}
	from := 0.0
	for _, start := range programme.Starts {
		floats.AddScaled(branches[start.Branch].women, start.Below-from, e.chain.unscreenedAt(age))
		from = start.Below
	}

	carryTo := func(next float64) {
		for _, b := range branches {
			e.chain.carry(b.women, age, next)
		}
		age = next
	}
	for k, invitation := range programme.Earlier {
		carryTo(invitation.Age)
		branches = e.screen(branches, invitations[k:]).branches
	}
	carryTo(e.task.Timeline.Start)
	return branches
}

// population is atEntry per woman who enters.
func (e *Engine) population(programme *engine.Programme) []branch {
	branches := e.atEntry(programme)
	for _, b := range branches {
		floats.Scale(1/e.entering, b.women)
		copy(b.unscreened, b.women)
		copy(b.noFalsePositive, b.women)
	}
	return branches
}

// A screening is what one invitation does.
type screening struct {
	round engine.Round
	// found is the cancers by preclinical state.
	found []float64
	// branches are those of the next invitation, and negative is the women in them who came.
	branches []branch
	negative vector
}

// screen takes the branches of the first of some invitations through it.
func (e *Engine) screen(branches []branch, invitations []engine.Invitation) screening {
	s := screening{found: make([]float64, len(e.task.Disease.States)), branches: e.newBranches(invitations[1:]), negative: e.zeros()}
	round := &s.round
	for i, b := range invitations[0].Branches {
		skipped, attended := s.branches[b.Skipped], s.branches[b.Attended]
		for state, invited := range branches[i].women {
			unscreened := branches[i].unscreened[state]
			noFalsePositive := branches[i].noFalsePositive[state]
			round.Invitations += b.Invited * invited
			skipped.women[state] += (1 - b.Attendance) * invited
			skipped.unscreened[state] += (1 - b.Attendance) * unscreened
			skipped.noFalsePositive[state] += (1 - b.Attendance) * noFalsePositive

			women := b.Attendance * invited
			noFalsePositive *= b.Attendance
			diseased := state != healthy && state != e.chain.regressed()
			result := b.Results[healthy]
			if diseased {
				result = b.Results[state]
			}
			round.Screens += women
			round.FirstScreens += b.Attendance * unscreened
			round.Dose += women * result.Dose
			if diseased {
				s.found[state-firstPreclinical] += women * result.Positive
				women *= 1 - result.Positive
			} else {
				round.FalsePositives += women * result.Positive
				round.BenignBiopsies += women * result.Positive * result.Biopsy
				round.FirstFalsePositives += noFalsePositive * result.Positive
			}
			attended.women[state] += women
			attended.noFalsePositive[state] += noFalsePositive * (1 - result.Positive)
			s.negative[state] += women
		}
	}
	return s
}

// invite screens those who come to the first of the invitations, and sorts the
// women who stay undiagnosed into the branches of the second.
func (r *run) invite(invitations []engine.Invitation, ahead outlook) {
	s := r.screen(r.branches, invitations)
	r.branches = s.branches
	r.screened = s.negative
	r.postRound(&invitations[0].Offer, &s, ahead)
}

// postRound works out what would have become of the cancers that a round found,
// diagnoses them, and posts the round.
func (r *run) postRound(offer *engine.Offer, s *screening, ahead outlook) {
	at := r.momentAt(offer.Age, 0)
	s.round.Found = make([]engine.Found, r.task.States())
	for state, all := range s.found {
		i := firstPreclinical + state
		for _, stage := range r.task.Staging[state][ledger.Screen] {
			cancers := all * stage.Share
			found := &s.round.Found[stage.Stage]
			found.Cancers += cancers
			if r.scope.Overdiagnosis {
				found.Overdiagnosed += cancers * max(0, 1-ahead.surfaces[i])
				found.Indolent += cancers * ahead.neverSurfaces[i]
				found.LeadTime += cancers * ahead.leadTime[i]
			}
			r.diagnoseByScreen(stage.Stage, state, &at, cancers)
		}
	}
	r.task.Post(r.ledger, offer, r.invited, &s.round, at.weight[model.Plain])
}
