package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// frames shows the report at a laptop's and a phone's width, and notes what it finds.
const frames = `<iframe src="report.html" width="1280" height="800"></iframe><iframe src="report.html" width="360" height="800"></iframe>
<pre id="found"></pre><script>
onload = () => { for (const frame of document.querySelectorAll("iframe")) {
  const page = frame.contentDocument, figures = [...page.querySelectorAll("figure svg")];
  let clipped = 0, smallest = 99;
  for (const svg of figures) for (const text of svg.querySelectorAll("text")) {
    const outer = svg.getBoundingClientRect(), inner = text.getBoundingClientRect();
    if (inner.left < outer.left - 1 || inner.right > outer.right + 1 || inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1) clipped++;
    smallest = Math.min(smallest, parseFloat(getComputedStyle(text).fontSize) * outer.width / svg.viewBox.baseVal.width);
  }
  found.textContent += "overflow=" + (page.documentElement.scrollWidth > page.documentElement.clientWidth) + " clipped=" + clipped +
    " legible=" + (smallest >= 6) + " drawn=" + (figures.length >= 8) + " fetched=" + frame.contentWindow.performance.getEntriesByType("resource").length + ";";
} };
</script>`

func TestReportInABrowser(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, n := range []int{2, 40} {
		var strategies []string
		for i := range n {
			strategies = append(strategies, fmt.Sprintf("every %d years from %d: {ages: {from: %[2]d, to: 74, every: %[1]d}}", 1+i%4, 40+i/4*2))
		}
		r := run(t, twoModels(strings.Join(strategies, ", ")))
		write(t, r.dir, "frames.html", frames)
		args := []string{
			"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
			"--allow-file-access-from-files", "--user-data-dir=" + t.TempDir(), "--dump-dom", "file://" + filepath.ToSlash(filepath.Join(r.dir, "frames.html")),
		}
		if os.Geteuid() == 0 {
			args = append(args, "--no-sandbox")
		}
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
		dom := finish(t, exec.CommandContext(ctx, "chromium", args...)).ok(t).stdout
		cancel()
		got := regexp.MustCompile(`<pre id="found">(.*?)</pre>`).FindStringSubmatch(dom)
		if want := strings.Repeat("overflow=false clipped=0 legible=true drawn=true fetched=0;", 2); got == nil || got[1] != want {
			t.Errorf("with %d strategies the browser found %q", n, got)
		}
	}
}
