package staged

import "github.com/sojourn/sojourn/core/model"

// maxSteps ends a course that cycles between states without end.
const maxSteps = 100_000

// streams holds the random streams of one batch.
type streams struct {
	onsetAge   model.Stream
	firstState model.Stream
	// exitAge and exit have one occasion for each step of a course.
	exitAge model.Stream
	exit    model.Stream
	// firstSteps caches those occasions for the steps that most courses stay within. That
	// saves up to a sixth of the time in BenchmarkCourses.
	firstSteps [8]stepStreams
}

// stepStreams decide when a woman leaves a state, and by which way.
type stepStreams struct{ exitAge, exit model.Stream }

func newStreams(seed uint64) *streams {
	s := &streams{
		onsetAge:   model.NewStream(seed, "onset"),
		firstState: model.NewStream(seed, "start"),
		exitAge:    model.NewStream(seed, "dwell"),
		exit:       model.NewStream(seed, "exit"),
	}
	for step := range s.firstSteps {
		s.firstSteps[step] = s.deriveStep(step)
	}
	return s
}

func (s *streams) ofStep(step int) stepStreams {
	if step < len(s.firstSteps) {
		return s.firstSteps[step]
	}
	return s.deriveStep(step)
}

func (s *streams) deriveStep(step int) stepStreams {
	return stepStreams{exitAge: s.exitAge.Occasion(uint64(step)), exit: s.exit.Occasion(uint64(step))}
}

// Courses appends the course of each woman of the batch who has an onset by the
// study's end. It never fails.
//
// It uses the random streams "onset", "start", "dwell" and "exit". A module that
// draws more numbers of its own must give them other names.
func (h *History) Courses(batch model.Batch, out *model.Courses) error {
	random := newStreams(batch.Seed)

	// A woman has an onset by endAge if -ln(U) ≤ H(endAge), that is, if U ≥ noOnset. Most
	// have none, and comparing their random bits with a threshold spares them a logarithm
	// and a search. That saves from a third to three fifths of the time in BenchmarkCourses.
	// The threshold is a little low, so that rounding cannot leave out an onset.
	threshold := uint64(max(h.noOnset-1e-9, 0) * 0x1p64)

	// The processor cannot predict who passes, so those who do are first listed without a
	// branch. That saves up to a seventh of the time that a plain `if` takes.
	const chunk = 1024
	var candidates [chunk]uint64
	end := batch.First + batch.Count
	for first := batch.First; first < end; first += chunk {
		chunkEnd := min(end, first+chunk)
		n := 0
		for woman := first; woman < chunkEnd; woman++ {
			candidates[n] = woman
			n += oneIf(random.onsetAge.Bits(woman) >= threshold)
		}
		for _, woman := range candidates[:n] {
			h.drawCourse(woman, random, out)
		}
	}
	return nil
}

// oneIf turns a condition into a number. The compiler needs no branch for it.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// drawCourse appends a woman's course, if she has an onset by the study's end.
//
// States that she enters after that end are not recorded, since no screen can find
// her in them. Her course is still followed, up to [model.Horizon], because whether
// her cancer would ever have surfaced decides whether it counts as indolent.
func (h *History) drawCourse(woman uint64, random *streams, out *model.Courses) {
	age, p := h.healthy.invertCumulativeHazard(random.onsetAge.Exponential(woman))
	if !(age <= h.endAge) {
		return
	}
	out.Begin(woman)
	next := h.healthy.drawExit(p, random.firstState, woman)

	for step := 0; next.state >= 0 && age <= model.Horizon && step < maxSteps; step++ {
		if age <= h.endAge {
			out.Enter(next.state, age)
		}
		s := &h.states[next.state]
		ofStep := random.ofStep(step)
		age, p = s.drawExitAge(age, ofStep.exitAge, woman)
		if p.hazard == 0 {
			return // she never leaves
		}
		next = s.drawExit(p, ofStep.exit, woman)
	}

	if next.state < 0 && age <= model.Horizon {
		out.Finish(next.ending, age)
	}
}
