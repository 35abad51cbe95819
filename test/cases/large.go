package cases

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/walras-dev/walras/test/markets"
)

// Fleet writes the manifests of a market like a real one, drawn from a fixed seed, and returns the file's path.
// Its providers are in five pools, and its MarketRun is named fleet. The size of a large grid is 1,000 by 48.
func Fleet(t testing.TB, providers, steps int) string {
	t.Helper()
	return FleetIn(t, providers, steps, "a", "b", "c", "d", "e")
}

// FleetIn is Fleet in other pools.
func FleetIn(t testing.TB, providers, steps int, pools ...string) string {
	t.Helper()
	c := markets.Fleet(1, providers, steps)
	text := providersOf(c, pools...) + documentOf("MarketRun", "fleet", runOf(c))
	path := filepath.Join(t.ArtifactDir(), "fleet.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Public returns the path of a file of public data, or of a case made from such data, which the repository may not
// hold. It skips the test under -short, and unless WALRAS_SHARED names the folder of those files.
func Public(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("WALRAS_SHARED")
	if folder == "" || testing.Short() {
		t.Skip("it runs on public data, which needs WALRAS_SHARED and no -short")
	}
	path := filepath.Join(folder, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	return path
}
