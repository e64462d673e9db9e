package e2e

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestEveryScenarioOpensWithItsAnswerOnOneScreen(t *testing.T) {
	slow(t)
	t.Parallel()
	const screen = 32
	wanted := map[string][]string{
		"compare-us":    {"every two years from 50 to 74", "The fit is poor", "share the plugin growth"},
		"decision":      {"the safest strategy is", "The choice changes if", "These inputs are invented"},
		"heggland-bias": {"Excess incidence estimates"},
		"ryser-fit":     {"a mean sojourn time of", "synthetic"},
		"sprague-risk":  {"with annual screening", "not for clinical use"},
	}
	code := regexp.MustCompile(`\b[ABT]\d\d-\d\d\b|\w_percent|\b0 \(0`)
	manifests, _ := filepath.Glob("../scenarios/*/scenario.yaml")
	for _, manifest := range manifests {
		name := filepath.Base(filepath.Dir(manifest))
		out := filepath.Join(t.TempDir(), "out")
		printed := sojourn(t, "", "run", manifest, "--out", out, "--size", "20000").ok(t).stdout
		answer, _, _ := strings.Cut(printed, "The results are in")
		fitsTheScreen(t, answer)
		if lines := strings.Count(printed, "\n"); lines > screen || code.MatchString(answer) {
			t.Errorf("%s prints %d lines, or a code:\n%s", name, lines, printed)
		}

		page := read(t, out, "report.html")
		opening, _, _ := strings.Cut(page, "<nav>")
		contains(t, strings.Join(strings.Fields(answer), " "), wanted[name]...)
		contains(t, opening, wanted[name]...)
		if strings.Contains(page, "over-\n") {
			t.Errorf("%s has a header that is broken for the terminal", name)
		}
		if name == "ryser-fit" && strings.Contains(page, "frontier-") {
			t.Error("ryser-fit has a frontier that nobody asked for")
		}
		if name == "heggland-bias" {
			contains(t, page, "outcome-excess-by-follow-up-ryser-b50-69.svg")
		}
		if name == "new-tests" {
			contains(t, page, "plane-staged.svg", "Not given: add report.price_year", "Fryback et al. 2007", "in the group dense")
		}
	}
}
