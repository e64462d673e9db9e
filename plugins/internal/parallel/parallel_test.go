package parallel

import (
	"context"
	"errors"
	"fmt"
	"testing"
)

func TestEveryJobIsDoneOnce(t *testing.T) {
	done := make([]int, 100)
	err := EachOn(t.Context(), 7, len(done), func(i int) error {
		done[i]++
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, times := range done {
		if times != 1 {
			t.Errorf("job %d was done %d times", i, times)
		}
	}
}

func TestTheErrorIsThatOfTheLowestFailingJob(t *testing.T) {
	for _, workers := range []int{1, 2, 16} {
		err := EachOn(t.Context(), workers, 100, func(i int) error {
			if i >= 40 {
				return fmt.Errorf("job %d", i)
			}
			return nil
		})
		if err == nil || err.Error() != "job 40" {
			t.Errorf("on %d workers the error is %v", workers, err)
		}
	}
}

func TestNoJobStartsAfterTheContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	jobs := 0
	err := EachOn(ctx, 1, 100, func(int) error {
		jobs++
		cancel()
		return nil
	})
	if jobs != 1 || !errors.Is(err, context.Canceled) {
		t.Errorf("%d jobs were done, and the error is %v", jobs, err)
	}
}
