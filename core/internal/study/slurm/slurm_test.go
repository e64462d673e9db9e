package slurm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/internal/diag"
)

// A cluster is a mock of Slurm and of the shards' work. A task stays in the queue until
// that has been read once, and then runs.
type cluster struct {
	// fail returns the error of a call, counted from 1, if any. With a lost answer the call still acts.
	fail       func(call int, name string) error
	answerLost bool
	// needs is the number of tries that a shard takes, and saves says that a try saves work.
	needs int
	saves bool

	calls   []string
	jobName string
	queue   map[int]int
	tries   map[int]int
	damaged map[int]bool
}

func newCluster() *cluster {
	return &cluster{needs: 1, queue: map[int]int{}, tries: map[int]int{}, damaged: map[int]bool{}}
}

func argument(args []string, flag string) string {
	for _, arg := range args {
		if value, found := strings.CutPrefix(arg, flag+"="); found {
			return value
		}
	}
	return ""
}

func (c *cluster) call(_ context.Context, _, name string, args ...string) (string, error) {
	c.calls = append(c.calls, name+" "+strings.Join(args, " "))
	var err error
	if c.fail != nil {
		err = c.fail(len(c.calls), name)
	}
	if err != nil && !c.answerLost {
		return "", err
	}
	switch name {
	case "sbatch":
		return c.submit(args), err
	case "squeue":
		return c.list(), err
	}
	if argument(args, "--name") == c.jobName {
		clear(c.queue)
	}
	return "", err
}

func (c *cluster) submit(args []string) string {
	c.jobName = argument(args, "--job-name")
	job := 100 + len(c.calls)
	for part := range strings.SplitSeq(argument(args, "--array"), ",") {
		ends := strings.Split(part, "-")
		first, _ := strconv.Atoi(ends[0])
		last, _ := strconv.Atoi(ends[len(ends)-1])
		for shard := first; shard <= last; shard++ {
			c.queue[shard] = job
		}
	}
	return fmt.Sprintf("%d;north\n", job)
}

func (c *cluster) list() string {
	var lines strings.Builder
	for shard, job := range c.queue {
		fmt.Fprintf(&lines, "%d %d %s\n", job, shard, c.jobName)
		c.tries[shard]++
		delete(c.damaged, shard)
	}
	clear(c.queue)
	return lines.String()
}

func shardOf(dir string) int { return int(dir[len(dir)-1] - '0') }

func (c *cluster) Inspect(dir string, shard, _ int) study.Condition {
	switch {
	case c.damaged[shard]:
		return study.Damaged
	case c.LooksFinished(dir):
		return study.Finished
	default:
		return study.Unfinished
	}
}

func (c *cluster) LooksFinished(dir string) bool { return c.tries[shardOf(dir)] >= c.needs }

func (c *cluster) Saved(dir string) int64 {
	if !c.saves {
		return 0
	}
	return int64(c.tries[shardOf(dir)])
}

func (c *cluster) array(dir string) *Array {
	return &Array{
		Options:  Options{Shards: 3, CPUs: 1, Retries: 2},
		Dir:      dir,
		Work:     c,
		Call:     c.call,
		Timing:   Timing{FirstPause: time.Microsecond, LongestPause: time.Microsecond, Outage: time.Minute},
		Progress: func(int, int) {},
	}
}

func (c *cluster) count(command string) int {
	return len(slices.DeleteFunc(slices.Clone(c.calls), func(call string) bool { return !strings.HasPrefix(call, command) }))
}

func TestAFailureOfAnyCallIsRiddenOut(t *testing.T) {
	for failing := 1; failing <= 6; failing++ {
		for _, answerLost := range []bool{false, true} {
			c := newCluster()
			c.needs = 2
			c.saves = true
			c.answerLost = answerLost
			c.fail = func(call int, _ string) error {
				if call == failing {
					return errors.New("Socket timed out on send/recv operation")
				}
				return nil
			}
			finished, err := c.array(t.TempDir()).Run(t.Context())
			if !finished || err != nil || c.tries[1] != 2 || c.count("scancel") > 0 {
				t.Errorf("call %d fails (answer lost: %t): %v after %q", failing, answerLost, err, c.calls)
			}
		}
	}
}

func TestARefusedRequestIsTheUsersMistake(t *testing.T) {
	c := newCluster()
	c.fail = func(int, string) error { return errors.New("invalid partition specified") }
	if _, err := c.array(t.TempDir()).Run(t.Context()); diag.Of(err) == nil || len(c.calls) != 1 {
		t.Errorf("%v after %q", err, c.calls)
	}
}

func TestOnlyTriesThatSaveNothingCount(t *testing.T) {
	for _, saves := range []bool{true, false} {
		c := newCluster()
		c.needs = 6
		c.saves = saves
		finished, err := c.array(t.TempDir()).Run(t.Context())
		_, givenUp := errors.AsType[*ShardFailure](err)
		if finished != saves || givenUp == saves || !saves && c.tries[1] != 3 {
			t.Errorf("saving work: %t; %v after %d tries", saves, err, c.tries[1])
		}
	}
}

func TestOnlyADamagedShardIsSubmittedAgain(t *testing.T) {
	c := newCluster()
	dir := t.TempDir()
	for range 2 {
		if finished, err := c.array(dir).Run(t.Context()); !finished {
			t.Fatal(err)
		}
		c.damaged[2] = true
	}
	if c.tries[1] != 1 || c.tries[2] != 2 || c.tries[3] != 1 {
		t.Errorf("the tries are %v", c.tries)
	}
}

func TestAnInterruptionCancelsOnTheJobsClusterAndAHangUpDoesNot(t *testing.T) {
	for cause, cancelled := range map[error]bool{context.Canceled: true, ErrHangUp: false} {
		ctx, cancel := context.WithCancelCause(t.Context())
		cancel(cause)
		c := newCluster()
		array := c.array(t.TempDir())
		array.Timing.FirstPause = time.Hour
		_, err := array.Run(ctx)
		last := c.calls[len(c.calls)-1]
		if err == nil || (len(c.queue) == 0) != cancelled || cancelled && !strings.Contains(last, "--clusters=north") {
			t.Errorf("%v: %v, with %d tasks left after %q", cause, err, len(c.queue), last)
		}
	}
}
