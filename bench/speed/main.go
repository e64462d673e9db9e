//go:build unix

// Speed measures the built program in CPU time of whole processes, host and
// plugins together, beside its baselines. From the checkout:
//
//	go run ./bench/speed [NAME...]
package main

import (
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/sojourn/sojourn/core/model"
)

const (
	examples = "e2e/testdata/examples"
	women    = 200_000_000
)

// A usage is what one command took. megabytes is the peak of its largest process.
type usage struct {
	cpu, wall, megabytes float64
	output               string
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// measure runs a command a few times, and returns the least of each figure.
func measure(times int, name string, args ...string) (best usage) {
	for i := range times {
		cmd := exec.Command(name, args...)
		start := time.Now()
		out, err := cmd.CombinedOutput()
		if err != nil {
			log.Fatalf("%s %v: %v\n%s", name, args, err, out)
		}
		ended := cmd.ProcessState
		u := usage{
			cpu:       (ended.UserTime() + ended.SystemTime()).Seconds(),
			wall:      time.Since(start).Seconds(),
			megabytes: float64(ended.SysUsage().(*syscall.Rusage).Maxrss) / 1024,
			output:    string(out),
		}
		if runtime.GOOS == "darwin" {
			u.megabytes /= 1024
		}
		if i > 0 {
			u = usage{min(u.cpu, best.cpu), min(u.wall, best.wall), min(u.megabytes, best.megabytes), u.output}
		}
		best = u
	}
	return best
}

// A bench has the executables and a folder to work in.
type bench struct{ dir string }

func (b bench) file(name, text string) string {
	path := filepath.Join(b.dir, name)
	must(0, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func (b bench) sojourn(times int, verb, manifest string, flags ...string) usage {
	args := append([]string{verb, manifest, "--force", "--out", filepath.Join(b.dir, "out")}, flags...)
	return measure(times, filepath.Join(b.dir, "sojourn"), args...)
}

func twenty() (text string) {
	for i := range 20 {
		from := 40 + 5*(i%5)
		to := 69 + 10*(i/5%2)
		text += fmt.Sprintf("  s%d: {ages: {from: %d, to: %d, every: %d}}\n", i, from, to, 1+i/10)
	}
	return text
}

const benchmark = examples + "/benchmark.yaml"

// engine times its commands in turn, several times over, and gives the median of
// each ratio: a shared machine's speed drifts by more than the differences.
func (b bench) engine() {
	b.file("weibull-life.csv", string(must(os.ReadFile(examples+"/weibull-life.csv"))))
	head, _, _ := strings.Cut(string(must(os.ReadFile(benchmark))), "  biennial:")
	run := func(manifest, workers string) usage {
		return b.sojourn(1, "run", manifest, "--size", strconv.Itoa(women), "--workers", workers)
	}
	// One worker's host and plugin overlap a little, unless they are held to one core.
	alone := func() usage { return run(benchmark, "1") }
	if _, err := exec.LookPath("taskset"); err == nil {
		alone = func() usage {
			return measure(1, "taskset", "-c", "0", filepath.Join(b.dir, "sojourn"), "run", benchmark,
				"--size", strconv.Itoa(women), "--force", "--out", filepath.Join(b.dir, "out"))
		}
	}
	type turn struct{ loop, pair, alone, one, two, many usage }
	turns := make([]turn, 5)
	self := must(os.Executable())
	for i := range turns {
		turns[i] = turn{
			loop: measure(1, self, "bare"), pair: measure(1, "sh", "-c", `"$0" bare & "$0" bare; wait`, self),
			alone: alone(), one: run(benchmark, "1"), two: run(benchmark, "2"), many: run(b.file("twenty.yaml", head+twenty()), "1"),
		}
	}
	median := func(of func(turn) float64) float64 {
		var values []float64
		for _, t := range turns {
			values = append(values, of(t))
		}
		slices.Sort(values)
		return values[len(values)/2]
	}
	const millions = women / 1e6
	rate := median(func(t turn) float64 { return millions / t.one.cpu })
	fmt.Printf("bare loop          %6.1f M women per CPU second (%s)\n",
		median(func(t turn) float64 { return millions / t.loop.cpu }), strings.TrimSpace(turns[0].loop.output))
	fmt.Printf("one worker         %6.1f M, %.2f of the bare loop\n", rate, median(func(t turn) float64 { return t.loop.cpu / t.one.cpu }))
	fmt.Printf("twenty strategies  %6.2f of one strategy's rate\n", median(func(t turn) float64 { return t.one.cpu / t.many.cpu }))
	fmt.Printf("two cores          %6.2f times one by the clock, and %.2f times one worker; two bare loops give %.2f\n",
		median(func(t turn) float64 { return t.alone.wall / t.two.wall }), median(func(t turn) float64 { return t.one.wall / t.two.wall }),
		median(func(t turn) float64 { return 2 * t.loop.wall / t.pair.wall }))
}

// ages compares thirty entry ages with one, for the same number of women.
func (b bench) ages() {
	b.file("weibull-life.csv", string(must(os.ReadFile(examples+"/weibull-life.csv"))))
	one := string(must(os.ReadFile(benchmark)))
	thirty := b.file("thirty.yaml", strings.Replace(one, "start_age: 40", "entry: {from: 40, below: 70}", 1))
	for _, size := range []string{"2e6", "3e7"} {
		ratio := b.sojourn(3, "run", thirty, "--size", size).cpu / b.sojourn(3, "run", benchmark, "--size", size).cpu
		fmt.Printf("thirty entry ages  %6.2f times the CPU time of one, with %s women\n", ratio, size)
	}
}

func (b bench) small() {
	fmt.Printf("1,000 women        %6.2f s by the clock, report included\n", b.sojourn(5, "run", benchmark, "--size", "1000").wall)
	first := b.sojourn(2, "run", "scenarios/compare-us/scenario.yaml")
	fmt.Printf("compare-us         %6.2f s by the clock, %.2f CPU s\n", first.wall, first.cpu)
}

func (b bench) memory() {
	for _, size := range []string{"1e7", "1e8", "1e9"} {
		u := b.sojourn(1, "run", benchmark, "--size", size)
		fmt.Printf("%s women          %6.0f MB in the largest process, %.1f CPU s\n", size, u.megabytes, u.cpu)
	}
}

const bansal = `version: 1
engine: cohort
population: {start_age: 40, life_table: us-2012}
discount: {costs: 0.03, effects: 0.03}
parameters: {p: {distribution: lognormal, mean: 0.33, sd: 0.04}, s: {distribution: beta, mean: 0.8, sd: 0.05}}
models: {m: {plugin: bansal2020, params: {country: us, progression: {local: $p}}}}
test: {plugin: bansal2020, params: {sensitivity: $s}}
cost: bansal2020
strategies:
`

func (b bench) draws() {
	for _, draws := range []int{100, 1000} {
		u := b.sojourn(1, "run", b.file("draws.yaml", fmt.Sprintf("%s%suncertainty: {draws: %d}\n", bansal, twenty(), draws)))
		fmt.Printf("%4d draws         %6.1f CPU s, %.0f MB (20 strategies, recalibrated in each draw)\n", draws, u.cpu, u.megabytes)
	}
}

// cluster times one unit of a large study: a model under one draw, with ten million women.
func (b bench) cluster() {
	cpu := func(draws int) float64 {
		manifest := b.file("cluster.yaml", fmt.Sprintf("%s%suncertainty: {draws: %d}\n", bansal, twenty(), draws))
		return b.sojourn(1, "run", manifest, "--engine", "microsim", "--size", "1e7").cpu
	}
	unit := (cpu(7) - cpu(1)) / 6
	fmt.Printf("a draw of 1e7      %6.1f CPU s (20 strategies); 50,000 take %.0f core-hours, or %.0f minutes on 500 cores\n", unit, unit*50_000/3600, unit*100/60)
}

func (b bench) search() {
	u := b.sojourn(1, "optimize", "scenarios/papers-us/scenario.yaml", "--screens", "1-20", "--models", "bansal")
	fmt.Printf("best of 1-20       %6.1f CPU s in one model\n", u.cpu)
	u = b.sojourn(1, "optimize", "scenarios/papers-us/scenario.yaml", "--screens", "1-20")
	fmt.Printf("safest of 1-20     %6.1f CPU s across three\n", u.cpu)
}

// input checks manifests and files of a usual size, and of ten times that.
func (b bench) input() {
	for _, times := range []int{1, 10} {
		var rows, strategies strings.Builder
		rows.WriteString("s,other,label\n")
		for i := range 200_000 * times {
			fmt.Fprintf(&rows, "0.%06d,%d,chain%d\n", i%999_999, i, i%4)
		}
		for i := range 100 * times {
			fmt.Fprintf(&strategies, "  s%d: {ages: {from: 40, to: 79, every: 1}}\n", i)
		}
		b.file("draws.csv", rows.String())
		check := func(manifest string) usage {
			return measure(2, filepath.Join(b.dir, "sojourn"), "check", b.file("input.yaml", manifest))
		}
		file := check(strings.Replace(bansal, "{distribution: beta, mean: 0.8, sd: 0.05}", "{from: s, draws: draws.csv}", 1) + twenty())
		wide := b.sojourn(1, "run", b.file("wide.yaml", bansal+strategies.String()))
		fmt.Printf("%7d rows read   %5.2f CPU s, %3.0f MB; %4d strategies run %5.2f CPU s, %3.0f MB\n",
			200_000*times, file.cpu, file.megabytes, 100*times, wide.cpu, wide.megabytes)
	}
}

// benchmarkLifeTable reads the life table of the benchmark, which has the columns age and qx.
func benchmarkLifeTable() model.LifeTable {
	var life model.LifeTable
	lines := strings.Fields(string(must(os.ReadFile(examples + "/weibull-life.csv"))))
	for _, line := range lines[1:] {
		_, qx, _ := strings.Cut(line, ",")
		life.Hazard = append(life.Hazard, -math.Log1p(-must(strconv.ParseFloat(qx, 64))))
	}
	return life
}

func main() {
	log.SetFlags(0)
	if slices.Contains(os.Args, "bare") {
		fmt.Println(bare(women, benchmarkLifeTable()))
		return
	}
	b := bench{must(os.MkdirTemp("", "sojourn-bench"))}
	defer os.RemoveAll(b.dir)
	measure(1, "go", "build", "-o", b.dir, "./cmd/...")
	for _, part := range []struct {
		name string
		run  func()
	}{
		{"engine", b.engine}, {"ages", b.ages}, {"small", b.small}, {"memory", b.memory}, {"draws", b.draws},
		{"calibration", b.calibration}, {"growth", b.growth}, {"r", b.r}, {"cluster", b.cluster}, {"search", b.search}, {"input", b.input},
	} {
		if len(os.Args) == 1 || slices.Contains(os.Args, part.name) {
			fmt.Println("==", part.name)
			part.run()
		}
	}
}
