//go:build e2e

package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/manifest"
)

// TestWorkedCases clears through pods the cases that package cases holds to their answers.
func TestWorkedCases(t *testing.T) {
	for _, folder := range []string{"ties", "settlement", "providers", "commitment"} {
		folder = "test/cases/testdata/" + folder
		files, err := os.ReadDir(folder)
		must(t, err)
		for _, file := range files {
			t.Run(file.Name(), func(t *testing.T) {
				t.Parallel()
				n, path := newMarket(t), filepath.Join(folder, file.Name())
				set, err := manifest.Load([]string{path}, nil)
				must(t, err)
				n.kubectl("apply", "-f", path)
				name := set.Runs[0].Name
				result := n.result(name)
				wantSameResult(t, result, parseResult(t, execute(t, "walras", "run", "-f", path, "-o", "json")))
				if name == "outage" {
					n.awaitEvent(name, v1alpha1.WarningRampEased)
				}
			})
		}
	}
}
