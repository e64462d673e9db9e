//go:build unix

package main

import (
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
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

// Every woman gets the disease, so there are as many courses as women.
const coursesManifest = `version: 1
population: {size: 10000000, start_age: 40, life_table: us-2012}
models: {m: {plugin: mine, params: {onset: {by_age: {0: 0, 40: 1}}}}}
test: {plugin: standard, params: {sensitivity: 0.8, specificity: 0.9}}
strategies: {once: {ages: [50]}}
`

// r sets the model that `plugin new` writes in R beside the same in Go.
func (b bench) r() {
	const millions = 10
	sojourn := filepath.Join(b.dir, "sojourn")
	inR := filepath.Join(b.dir, "r")
	inGo := filepath.Join(b.dir, "go")
	measure(1, sojourn, "plugin", "new", "mine", "--lang", "r", "--dir", inR)
	measure(1, sojourn, "plugin", "new", "mine", "--sdk", ".", "--dir", inGo)
	measure(1, "go", "build", "-C", inGo)
	everyone := b.file("courses.yaml", coursesManifest)
	usual := b.file("usual.yaml", strings.Replace(coursesManifest, "40: 1", "40: 0.003", 1))
	for range 3 {
		for _, manifest := range []string{everyone, usual} {
			r := b.sojourn(1, "run", manifest, "--plugins", inR).cpu
			own := b.sojourn(1, "run", manifest, "--plugins", inGo).cpu
			fmt.Printf("%-18s %6.2f M women per CPU second in R, %.2f of Go's rate\n", filepath.Base(manifest), millions/r, own/r)
		}
	}
}
