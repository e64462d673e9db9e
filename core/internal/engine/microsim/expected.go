package microsim

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
)

// A share is the chance of being in a branch; and of that with no screen, and with no false
// positive, since entry.
type share struct{ all, unscreened, noFalsePositive float64 }

// expectHealthy returns the expected rounds of one woman who lives through the
// whole programme without the disease.
func expectHealthy(programme *engine.Programme) []engine.Round {
	invitations := slices.Concat(programme.Earlier, programme.Invitations)
	shares := make([]share, len(programme.Starts))
	from := 0.0
	for _, start := range programme.Starts {
		shares[start.Branch].all += start.Below - from
		from = start.Below
	}

	rounds := make([]engine.Round, len(invitations))
	for k, invitation := range invitations {
		if k == len(programme.Earlier) {
			for i, s := range shares {
				shares[i] = share{all: s.all, unscreened: s.all, noFalsePositive: s.all}
			}
		}
		following := invitations[min(k+1, len(rounds)-1)]
		next := make([]share, len(following.Branches))
		rounds[k] = expectRound(invitation, shares, next)
		shares = next
	}
	return rounds[len(programme.Earlier):]
}

// expectRound takes the shares of an invitation's branches, and adds them to those of the next.
func expectRound(invitation engine.Invitation, shares, next []share) engine.Round {
	round := engine.Round{Invitations: 1}
	for i, branch := range invitation.Branches {
		invited := shares[i]
		came := share{
			all:             branch.Attendance * invited.all,
			unscreened:      branch.Attendance * invited.unscreened,
			noFalsePositive: branch.Attendance * invited.noFalsePositive,
		}
		result := branch.Results[0]
		round.Invitations -= (1 - branch.Invited) * invited.all
		round.Screens += came.all
		round.FirstScreens += came.unscreened
		round.Dose += came.all * result.Dose
		round.FalsePositives += came.all * result.Positive
		round.BenignBiopsies += came.all * result.Positive * result.Biopsy
		round.FirstFalsePositives += came.noFalsePositive * result.Positive

		next[branch.Attended].all += came.all
		next[branch.Attended].noFalsePositive += came.noFalsePositive * (1 - result.Positive)
		next[branch.Skipped].all += invited.all - came.all
		next[branch.Skipped].unscreened += invited.unscreened - came.unscreened
		next[branch.Skipped].noFalsePositive += invited.noFalsePositive - came.noFalsePositive
	}
	return round
}
