package diag

import "testing"

func TestAnArgumentIsQuotedWhereAShellNeedsIt(t *testing.T) {
	for _, c := range [][3]string{
		{"linux", "study/é.yaml", "study/é.yaml"},
		{"linux", "Ann's study", `'Ann'\''s study'`},
		{"windows", `C:\study\a.yaml`, `C:\study\a.yaml`},
		{"windows", `R&D\my study\`, `"R&D\my study"`},
	} {
		if got := argumentOn(c[0], c[1]); got != c[2] {
			t.Errorf("on %s: got %s, want %s", c[0], got, c[2])
		}
	}
}
