package study

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/internal/ordered"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

func TestResultsAreMergedInOrderAndTheFirstErrorWins(t *testing.T) {
	// Job 0 cannot end before job 3 has.
	thirdDone := make(chan struct{})
	work := func(_ context.Context, i int) (int, error) {
		switch i {
		case 0:
			<-thirdDone
		case 3:
			close(thirdDone)
		}
		if i >= 2 {
			return 0, fmt.Errorf("job %d", i)
		}
		return i, nil
	}
	var merged []int
	err := ordered.Each(t.Context(), 4, 100, work, func(_, result int) error {
		merged = append(merged, result)
		return nil
	})
	if !slices.Equal(merged, []int{0, 1}) || err == nil || err.Error() != "job 2" {
		t.Errorf("merged %v, then %v", merged, err)
	}
}

func TestHalvingAnErrorTakesFourTimesTheWomen(t *testing.T) {
	r := &results.Result{Summary: []results.Row{{Strategy: "s", Measure: "m", Value: 50, SE: 1}}}
	r.Run.Size = 10_000
	const withMargin = needsMore(52_000)
	for precision, want := range map[Precision]error{
		{Measure: "m", SE: 1}:                 nil,
		{Measure: "m", SE: 0.5}:               withMargin,
		{Measure: "m", SE: 1, Relative: true}: withMargin,
	} {
		if got := precision.check(r); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%+v gives %v, want %v", precision, got, want)
		}
	}
}
