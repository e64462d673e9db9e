//go:build unix

package main

import (
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

// calibration times a whole posterior, and beside it the script in R that SOJOURN_R_BASELINE names, if any.
// That prints the CPU seconds of the same posterior's evaluations on its last line.
func (b bench) calibration() {
	script := os.Getenv("SOJOURN_R_BASELINE")
	for range 3 {
		u := b.sojourn(1, "run", "e2e/testdata/calibration/staged/scenario.yaml")
		fmt.Printf("ten parameters     %6.1f CPU s, %.1f s by the clock", u.cpu, u.wall)
		if script != "" {
			words := strings.Fields(measure(1, "Rscript", script).output)
			seconds := must(strconv.ParseFloat(words[len(words)-1], 64))
			fmt.Printf("; %.2f of R's %.1f", u.cpu/seconds, seconds)
		}
		fmt.Println()
	}
}

const growthManifest = `version: 1
population: {size: 20000000, start_age: 0, life_table: us-2012}
models: {m: {plugin: growth, params: {law: exponential, incidence: {builtin: us-incidence}}}}
test: {plugin: growth, params: {specificity: 0.9}}
survival: {builtin: us-survival}
cost: {builtin: us-prices}
strategies: {biennial: {ages: {from: 50, to: 74, every: 2}}}
`

// growth sets exponential growth from birth, with 13 screens, beside SiMRiSc's model of the same kind.
func (b bench) growth() {
	const women, cases = 20e6, 300_000
	if _, err := exec.LookPath("simrisc"); err != nil {
		fmt.Println("this needs Debian's package simrisc")
		return
	}
	packed := must(os.Open("/usr/share/doc/simrisc/simrisc.gz"))
	defer packed.Close()
	configuration := b.file("simrisc.conf", string(must(io.ReadAll(must(gzip.NewReader(packed))))))
	for range 3 {
		theirs := cases / measure(1, "simrisc", "-C", configuration, "-B", b.dir+"/", "-D", "!", "-o", "Scenario:,", "cases:", strconv.Itoa(cases)).cpu
		ours := women / b.sojourn(1, "run", b.file("growth.yaml", growthManifest)).cpu
		fmt.Printf("growth             %6.2f M women per CPU second, %.0f times SiMRiSc's %.3f M\n", ours/1e6, ours/theirs, theirs/1e6)
	}
}
