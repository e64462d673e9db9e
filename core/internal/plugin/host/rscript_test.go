package host_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/sojourn/sojourn/core/internal/plugin/conformance"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/plugin/scaffold"
	"github.com/sojourn/sojourn/internal/schema"
)

func TestRIsAlsoReachedByASocket(t *testing.T) {
	if os.Getenv("SOJOURN_SLOW_TESTS") == "" {
		t.Skip("SOJOURN_SLOW_TESTS is not set")
	}
	defer func(usual bool) { *host.ConnectsBySocket = usual }(*host.ConnectsBySocket)
	*host.ConnectsBySocket = true

	dir := t.TempDir()
	if _, err := (scaffold.Plugin{Name: "far", Kind: schema.NaturalHistory, Language: scaffold.R}).Write(dir); err != nil {
		t.Fatal(err)
	}
	checks := 0
	err := conformance.Run(t.Context(), filepath.Join(dir, "sojourn-far.R"), host.Options{}, func(r conformance.Result) {
		checks++
		if r.Err != nil {
			t.Errorf("%+v", r)
		}
	})
	if err != nil || checks < 7 {
		t.Errorf("%d checks, %v", checks, err)
	}
}
