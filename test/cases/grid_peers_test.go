package cases

import (
	"encoding/json"
	"os/exec"
	"testing"

	"github.com/walras-dev/walras/test/reference"
)

// BenchmarkGridPeers is BenchmarkPeers on real grids. The peers' model and its audit come with the public cases.
func BenchmarkGridPeers(b *testing.B) {
	for _, c := range []struct{ name, solver string }{
		{"rts", "clarabel"}, {"germany", "highs-ipm"}, {"germany-risk", "clarabel"}, {"goc", "clarabel"},
	} {
		b.Run(c.name+"/"+c.solver, func(b *testing.B) {
			path := Public(b, "cases/grid/"+c.name+".yaml")
			model := func(args ...string) []byte {
				command := exec.CommandContext(b.Context(), Public(b, "reference/grid"), append(args, path)...)
				command.Stderr = b.Output()
				printed, err := command.Output()
				if err != nil {
					b.Fatalf("%v: %v: %s", args, err, printed)
				}
				return printed
			}
			var peer reference.Solution
			must(b, json.Unmarshal(model("solve", "--brief", "--solver", c.solver), &peer))
			model("check", "--quick", save(b, "result.json", raceAgainst(b, path, peer)))
		})
	}
}
