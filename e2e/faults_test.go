package e2e

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

func executable(name string) string {
	if runtime.GOOS == "windows" {
		return name + ".exe"
	}
	return name
}

// faulty returns the path of the faulty plugin, which is not beside the program.
var faulty = sync.OnceValue(func() string {
	path := filepath.Join(bin, "elsewhere", executable("sojourn-faulty"))
	_ = os.Mkdir(filepath.Dir(path), 0o777) // a failure shows in the tests
	_ = os.Rename(built(executable("faulty")), path)
	return path
})

const faultyStudy = `version: 1
population: {size: 6000, start_age: 40, life_table: us-2012}
models: {m: {plugin: faulty}}
test: faulty
cost: faulty
outcomes: [faulty]
strategies: {s: {ages: [50, 60]}}
analyses: {a: {plugin: faulty, method: answer}}
`

func withFault(t *testing.T, dir string, env []string, args ...string) exit {
	t.Helper()
	cmd := command(dir, args...)
	cmd.Env = append(append(os.Environ(), "SOJOURN_PLUGIN_PATH="+filepath.Dir(faulty())), env...)
	return finish(t, cmd)
}

func TestNoReplyIsTrusted(t *testing.T) {
	slow(t)
	t.Parallel()
	for fault, want := range map[string][]string{
		"nan": {"call Courses", "the age NaN"}, "falling": {"call Courses", "must not fall"}, "length": {"call Courses", "differ in length"},
		"state": {"call Courses", "unknown state 7"}, "stranger": {"call Courses", "not among"}, "oversized": {"call Courses", "too large"},
		"error": {"call Courses", "out of cheese"}, "probability": {"call Performance", "1.5, which is not from 0 to 1"},
		"short_prices": {"call Prices", "values, not"}, "nan_measure": {"call Measures", "visits is NaN"}, "escape": {"call Analyse", "../../escape"},
		"exit": {"call Courses", "failed 3 times", "exit status 3", "out of cheese"}, "panic": {"call Courses", "panic: out of cheese"},
		"start_exit": {"while starting", "out of cheese"}, "analysis_panic": {"call Analyse", "out of cheese"},
		"protocol2": {"speaks protocol 2", "upgrade sojourn"}, "protocol0": {"speaks protocol 0", "upgrade the plugin"},
	} {
		dir := folder(t, "study.yaml", faultyStudy)
		e := withFault(t, dir, []string{"FAULT=" + fault}, "run", "study.yaml").fails(t, 1, append(want, "plugin faulty")...)
		if _, err := os.Stat(filepath.Join(dir, "results", "summary.csv")); err == nil || e.stdout != "" {
			t.Errorf("%s left a result", fault)
		}
	}
}

func TestWorkIsRedoneAfterACrashOrAHang(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := folder(t, "study.yaml", faultyStudy)
	long := filepath.Join(dir, strings.Repeat("long", 40))
	if err := os.Mkdir(long, 0o777); err != nil {
		t.Fatal(err)
	}
	withFault(t, dir, []string{"TMPDIR=" + long}, "run", "study.yaml", "--out", "sound").ok(t)
	for _, fault := range []string{"exit", "panic", "hang", "start_exit", "start_hang", "analysis_exit"} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			env := []string{"FAULT=" + fault, "FAULT_ONCE=" + filepath.Join(dir, fault+".happened")}
			contains(t, withFault(t, dir, env, "run", "study.yaml", "--out", fault, "--plugin-timeout", "3s", "--workers", "3").ok(t).stderr, "it was restarted")
			sameBytes(t, filepath.Join(dir, "sound"), filepath.Join(dir, fault))
		})
	}
	withFault(t, dir, []string{"FAULT=noise"}, "run", "study.yaml", "--out", "noisy").ok(t)
	sameBytes(t, filepath.Join(dir, "sound"), filepath.Join(dir, "noisy"))
}

func TestAPluginThatAlwaysHangsIsGivenUp(t *testing.T) {
	slow(t)
	t.Parallel()
	withFault(t, folder(t, "study.yaml", faultyStudy), []string{"FAULT=hang"}, "run", "study.yaml", "--plugin-timeout", "2s").
		fails(t, 1, "plugin faulty", "failed 3 times", "--plugin-timeout", "waiting for cheese")
}

func TestPins(t *testing.T) {
	slow(t)
	t.Parallel()
	check := func(pin string, env ...string) exit {
		return withFault(t, folder(t, "study.yaml", faultyStudy+"plugins: {faulty: {"+pin+"}}\n"), env, "check", "study.yaml")
	}
	check(fmt.Sprintf(`version: 1.2.3, sha256: "%x"`, sha256.Sum256([]byte(read(t, faulty()))))).ok(t)
	check("version: 1.2.4").fails(t, 2, "study.yaml:9:", "is version 1.2.3, not 1.2.4")
	started := filepath.Join(t.TempDir(), "started")
	check("sha256: abc", "FAULT=noise", "FAULT_ONCE="+started).fails(t, 2, "study.yaml:9:", "has the SHA-256")
	if _, err := os.Stat(started); err == nil {
		t.Error("a plugin with the wrong digest was started")
	}
}

func TestEachCheckCatchesItsFault(t *testing.T) {
	slow(t)
	t.Parallel()
	contains(t, withFault(t, "", nil, "plugin", "test", faulty()).ok(t).stdout, " 0 failed, 0 skipped")
	for fault, check := range map[string]string{
		"misnamed": "plugin: describes itself", "bad_example": "natural history: accepts its example", "falling": "natural history: ages rise",
		"probability": "test: probabilities and numbers are in range", "unseeded": "natural history: same seed, same answer",
		"by_batch": "natural history: batch size and order do not matter", "wrong_rates": "natural history: courses agree with the rates",
		"remembers": "test: forgets what it says it does", "accepts_anything": "natural history: bad parameters are refused",
	} {
		contains(t, withFault(t, "", []string{"FAULT=" + fault}, "plugin", "test", faulty()).fails(t, 1).stdout, "FAIL  "+check)
	}
}
