package e2e

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// An unpacked is the archives for Linux and Windows, in a folder with an awkward name.
type unpacked struct {
	t   *testing.T
	dir string
}

func unpack(t *testing.T) unpacked {
	t.Helper()
	archives := os.Getenv("SOJOURN_TEST_ARCHIVES")
	if archives == "" {
		t.Skip("SOJOURN_TEST_ARCHIVES is not set")
	}
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "R&D (Malmö)")
	const script = `(cd "$1" && sha256sum --check SHA256SUMS) && mkdir "$0" && cd "$0" &&
tar xf "$1"/*-linux-amd64.tar.gz && mv sojourn-* linux &&
python3 -m zipfile -e "$1"/*-windows-amd64.zip . && mv sojourn-* windows`
	finish(t, exec.Command("sh", "-c", script, dir, archives)).ok(t)
	return unpacked{t: t, dir: dir}
}

// linux runs the program with nothing on PATH.
func (u unpacked) linux(args ...string) exit {
	u.t.Helper()
	cmd := exec.Command(filepath.Join(u.dir, "linux", "sojourn"), args...)
	cmd.Dir = u.dir
	cmd.Env = []string{"PATH="}
	return finish(u.t, cmd)
}

func (u unpacked) wine(program string, args ...string) *exec.Cmd {
	cmd := exec.Command("wine", append([]string{program}, args...)...)
	cmd.Dir = u.dir
	cmd.Env = append(os.Environ(), "WINEDEBUG=-all", "LC_ALL=C.UTF-8")
	return cmd
}

func (u unpacked) windows(args ...string) exit {
	u.t.Helper()
	return finish(u.t, u.wine("windows/sojourn.exe", args...))
}

// build compiles the main package in a folder for Windows.
func (u unpacked) build(source, program string) {
	u.t.Helper()
	beside(u.t, source, "env", "GOOS=windows", "CGO_ENABLED=0", "go", "build", "-trimpath", "-ldflags=-s -w", "-o", filepath.Join(u.dir, program))
}

// sameTables compares the bytes of every CSV file at the top of two results.
func (u unpacked) sameTables(got, want string) {
	u.t.Helper()
	paths, _ := filepath.Glob(filepath.Join(u.dir, want, "*.csv"))
	if len(paths) < 5 {
		u.t.Fatalf("%s has only %v", want, paths)
	}
	for _, path := range paths {
		if read(u.t, u.dir, got, filepath.Base(path)) != read(u.t, path) {
			u.t.Errorf("%s differs between %s and %s", filepath.Base(path), got, want)
		}
	}
}

func TestArchivesGiveTheSameResultsOnLinuxAndWindows(t *testing.T) {
	u := unpack(t)
	contains(t, u.windows("init", "compare-us", "my study").ok(t).stdout, `sojourn run "my study\scenario.yaml"`)
	u.windows("run", "my study/scenario.yaml", "--out", "on windows").ok(t)
	u.linux("run", "linux/scenarios/compare-us/scenario.yaml", "--out", "on linux").ok(t)
	sojourn(t, u.dir, "run", "my study/scenario.yaml", "--out", "from source").ok(t)
	u.sameTables("on windows", "on linux")
	u.sameTables("on linux", "from source")

	u.windows("plugin", "test", "multistate").ok(t)
	for _, language := range []string{"python", "r"} {
		beside(t, u.dir, "linux/sojourn", "plugin", "new", "mine", "--lang", language, "--dir", language)
		beside(t, u.dir, "linux/sojourn", "run", language+"/scenario.yaml", "--plugins", language, "--force")
	}
	contains(t, read(t, u.dir, "windows", "THIRD-PARTY-NOTICES.txt"), "gonum.org/v1/gonum", "Mozilla Public License", "SIL OPEN FONT LICENSE")
}

func TestArchiveOnWindowsResumesAScriptPluginUnlessItWasEdited(t *testing.T) {
	u := unpack(t)
	source := filepath.Join(t.TempDir(), "source")
	sojourn(t, "", "plugin", "new", "mine", "--dir", source, "--sdk", "..").ok(t)
	write(t, u.dir, "study.yaml", strings.Replace(read(t, source, "scenario.yaml"), "size: 200000", "size: 20000000", 1))
	u.build(source, "real/sojourn-mine.exe")
	u.windows("plugin", "test", "./real/sojourn-mine").ok(t)

	const inner = "@\"%~dp0real\\sojourn-mine.exe\"\r\n"
	write(t, u.dir, "inner.cmd", inner)
	write(t, u.dir, "sojourn-mine.cmd", "@\"%~dp0inner.cmd\"\r\n")
	args := []string{"run", "study.yaml", "--plugins", ".", "--resume"}
	cmd := begin(t, u.wine("windows/sojourn.exe", args...))
	eventually(t, "some work is saved", func() bool { return size(u.dir, "results", "unfinished", "units") > 0 })
	if err := cmd.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = cmd.Wait()

	write(t, u.dir, "inner.cmd", "@rem edited\r\n"+inner)
	u.windows(args...).fails(t, 2, "cannot be resumed", "mine")
	write(t, u.dir, "inner.cmd", inner)
	u.windows(args...).ok(t)
	u.windows("run", "study.yaml", "--plugins", "real", "--out", "whole").ok(t)
	u.sameTables("results", "whole")
}

func TestArchiveOnWindowsKeepsAResultThatIsOpen(t *testing.T) {
	u := unpack(t)
	u.build("testdata/hold", "hold.exe")
	write(t, u.dir, "study.yaml", simple{engine: "microsim", size: 1000}.String())
	u.windows("run", "study.yaml").ok(t)
	u.windows("run", "study.yaml", "--out", "earlier").ok(t)

	holder := u.wine("hold.exe", "results/summary.csv")
	release, _ := holder.StdinPipe()
	said, _ := holder.StdoutPipe()
	begin(t, holder)
	if _, err := bufio.NewReader(said).ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	u.windows("run", "study.yaml", "--seed", "2", "--force").fails(t, 1, "summary.csv is open in another program", "--resume")
	u.sameTables("results", "earlier")

	_ = release.Close()
	_ = holder.Wait()
	u.windows("run", "study.yaml", "--seed", "2", "--resume").ok(t)
	for _, shard := range []string{"1", "2"} {
		u.windows("run", "study.yaml", "--seed", "2", "--shard", shard+"/2", "--out", "shard "+shard).ok(t)
	}
	u.windows("merge", "shard*", "--out", "merged").ok(t)
	u.sameTables("results", "merged")
}

func TestArchiveOnWindowsSuggestsCommandsThatWorkThere(t *testing.T) {
	u := unpack(t)
	for _, language := range []string{"python", "r"} {
		said := u.windows("plugin", "new", "mine", "--lang", language, "--dir", "in "+language).ok(t).stdout
		said += read(t, u.dir, "in "+language, "README.md")
		contains(t, said, `cd "in `+language+`"`, "--plugins .")
		for _, unix := range []string{"SOJOURN_PLUGIN_PATH=", "/usr/bin", "python3"} {
			if strings.Contains(said, unix) {
				t.Errorf("%s is in:\n%s", unix, said)
			}
		}
	}
	contains(t, u.windows("plugin", "test", "in r/sojourn-mine").stdout, "Rscript was not found")
}
