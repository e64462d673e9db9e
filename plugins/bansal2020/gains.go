package bansal2020

// A reward says what a year of life and a unit of cost are worth.
type reward struct {
	undiagnosed float64
	diagnosed   byStage
	cost        float64
}

var (
	lifeYearReward = reward{undiagnosed: 1, diagnosed: byStage{1, 1, 1, 1}}
	costReward     = reward{cost: 1}
)

func (p *process) qalyReward() reward { return reward{undiagnosed: 1, diagnosed: p.utility} }

// gains holds, for a woman in each undiagnosed state, what one screen at an age
// adds to her reward if no other follows. The gain of a whole schedule is then
// the sum, over its screens, of this times the undiagnosed women who come to each.
type gains [lastAge][actions]vector

func (p *process) gains(r reward) *gains {
	g := &gains{}
	// The rewards to come without screening, from the end of the year.
	var undiagnosed vector
	var diagnosed byStage
	for age := lastAge - 1; age >= 0; age-- {
		y := &p.years[age]
		var values [actions]vector
		for a := range actions {
			step, v := &y.steps[a], &values[a]
			*v = undiagnosed
			v.add(r.undiagnosed+r.cost*step.cost, &vector{1, byStage{1, 1, 1, 1}})
			step.backward(v)
			for stage := range stages {
				v.preclinical[stage] += step.diagnose[stage] * (r.diagnosed[stage] + r.cost*y.diagnosisCost[stage] + diagnosed[stage])
			}
			g[age][a] = *v
			g[age][a].add(-1, &values[noScreen])
		}
		undiagnosed = values[noScreen]
		for stage, risk := range p.risk {
			diagnosed[stage] = y.surviving * ((1-risk)*(r.diagnosed[stage]+diagnosed[stage]) + risk*r.cost*y.terminalCost[stage])
		}
	}
	return g
}

// unscreened returns the undiagnosed women at the start of each year, per woman born.
func (p *process) unscreened() *[lastAge]vector {
	women, x := &[lastAge]vector{}, vector{healthy: 1}
	for age := range women {
		women[age] = x
		p.years[age].steps[noScreen].forward(&x)
	}
	return women
}
