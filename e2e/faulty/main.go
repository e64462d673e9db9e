// Faulty is a plugin for tests, with the fault that the variable FAULT names. If
// FAULT_ONCE names a file, the fault happens only while that file does not exist.
package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"time"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

func has(fault string) bool {
	if os.Getenv("FAULT") != fault {
		return false
	}
	marker := os.Getenv("FAULT_ONCE")
	if marker == "" {
		return true
	}
	file, err := os.OpenFile(marker, os.O_CREATE|os.O_EXCL, 0o666)
	return err == nil && file.Close() == nil
}

// misbehave has the faults of the process itself.
func misbehave(prefix string) {
	switch {
	case has(prefix + "exit"):
		fmt.Fprintln(os.Stderr, "out of cheese")
		os.Exit(3)
	case has(prefix + "panic"):
		panic("out of cheese")
	case has(prefix + "hang"):
		fmt.Fprintln(os.Stderr, "waiting for cheese")
		time.Sleep(time.Hour)
	case has("noise"):
		// A numeric time stamp makes go-plugin's own reader panic.
		for _, to := range []*os.File{os.Stdout, os.Stderr} {
			fmt.Fprint(to, "hello\n\x00\xff\n", `{"@timestamp": 1, "@level": 2, "@message": 3}`, "\n", strings.Repeat("x", 200_000))
		}
	}
}

type history struct {
	Sojourn float64 `json:"sojourn" range:"(0,)" default:"4" doc:"The mean sojourn."`
	Delay   float64 `json:"delay" default:"0" doc:"Added to it."`
}

func newHistory(h history, _ model.Setting) (model.NaturalHistory, error) {
	if h.Delay < 0 && !has("accepts_anything") {
		return nil, model.Mistake("delay", "it is negative", "raise it")
	}
	return h, nil
}

const onset = 0.002

func (h history) Disease() model.Disease {
	rate := 1 / h.Sojourn
	if has("wrong_rates") {
		rate *= 1.1
	}
	return model.Disease{States: []string{"pre"}, Transitions: []model.Transition{
		{From: model.Healthy, To: "pre", Rate: model.Constant(onset)}, {From: "pre", To: model.Clinical, Rate: model.Constant(rate)},
	}}
}

func (h history) Courses(batch model.Batch, out *model.Courses) error {
	if batch.First > 0 { // after some work is done
		misbehave("")
	}
	offset := uint64(0)
	if has("by_batch") {
		offset = batch.First
	}
	onsets := model.NewStream(batch.Seed, "onset")
	sojourns := model.NewStream(batch.Seed, "sojourn")
	for woman := batch.First; woman < batch.First+batch.Count; woman++ {
		if age := onsets.Exponential(woman-offset) / onset; age < 100 {
			out.Begin(woman)
			out.Enter(0, age)
			out.Finish(model.EndsInDiagnosis, age+h.Delay+h.Sojourn*sojourns.Exponential(woman))
		}
	}
	switch {
	case len(out.Woman) == 0:
	case has("unseeded"):
		out.EndAge[0] += rand.Float64()
	case has("nan"):
		out.EntryAge[0] = math.NaN()
	case has("falling"):
		out.EndAge[0] = out.EntryAge[0] / 2
	case has("length"):
		out.EndAge = out.EndAge[1:]
	case has("state"):
		out.State[0] = 7
	case has("stranger"):
		out.Woman[0] = batch.First + batch.Count
	case has("oversized"):
		out.EntryAge = make([]float64, 9<<20)
	case has("error"):
		return fmt.Errorf("out of cheese")
	}
	return nil
}

// others is the plugin's other modules.
type others struct{}

func (others) Performance(situations []model.Point) (model.Performance, error) {
	p := model.Performance{Positive: make([]float64, len(situations))}
	for i, s := range situations {
		p.Positive[i] = 0.5
		if has("probability") {
			p.Positive[i] = 1.5
		} else if has("remembers") && s.Round > 2 {
			p.Positive[i] = 0.4
		}
	}
	return p, nil
}

func (others) Memory() model.Memory { return model.Memory{Rounds: 1} }

func (others) Prices(cells []model.Cell) (model.Prices, error) {
	if has("short_prices") {
		cells = cells[1:]
	}
	return model.Prices{Currency: "EUR", Categories: []model.Category{model.Charge("screen", cells, model.Screens, model.Constant(9))}}, nil
}

func (others) Measures(c model.Comparison) ([]model.Measure, error) {
	m := model.Amount("visits", "per 1000 women", c.Ledger.Total(model.Key{Tally: model.Screens}, model.Plain))
	if has("nan_measure") {
		m.Value = math.NaN()
	}
	return []model.Measure{m}, nil
}

func (others) Run(context.Context, model.Progress) (*model.Findings, error) {
	misbehave("analysis_")
	name := "answers"
	if has("escape") {
		name = "../../escape"
	}
	return &model.Findings{Tables: []model.Table{{Name: name, Columns: []model.Column{model.Numbers("x", []float64{42})}}}}, nil
}

func main() {
	if version, found := strings.CutPrefix(os.Getenv("FAULT"), "protocol"); found {
		fmt.Printf("1|%s|unix|%s/none|grpc\n", version, os.Getenv("PLUGIN_UNIX_SOCKET_DIR"))
		time.Sleep(time.Hour)
	}
	misbehave("start_")
	p := sdk.Plugin{Name: "faulty", Version: "1.2.3", Summary: "A plugin for tests.", Modules: []sdk.Module{
		sdk.NaturalHistory("", newHistory),
		sdk.Test("", func(o others, _ model.Setting) (model.Test, error) { return o, nil }),
		sdk.Cost("", func(o others, _ model.Setting) (model.Cost, error) { return o, nil }),
		sdk.Outcome("", func(o others, _ model.Setting) (model.Outcome, error) { return o, nil }),
		sdk.Analysis("answer", "", func(o others, _ model.Setting) (model.Analysis, error) { return o, nil }),
	}}
	if has("misnamed") {
		p.Name = "other"
	} else if has("bad_example") {
		p.Modules[0] = p.Modules[0].WithExample("{sojourn: -1}")
	}
	sdk.Serve(p)
}
