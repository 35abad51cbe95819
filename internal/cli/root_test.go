package cli_test

import (
	"runtime"
	"strings"
	"testing"
)

func TestEveryCommandHasExamples(t *testing.T) {
	for _, command := range []string{"", "run", "get", "report", "export", "version", "import matpower", "import pglib-uc", "import load"} {
		args := append(strings.Fields(command), "--help")
		help := walras(t, "", args...)
		help.expect(t, 0, "Examples:", "")
		if _, examples, _ := strings.Cut(help.stdout, "Examples:"); !strings.Contains(examples, " walras "+command) {
			t.Errorf("no example of %q in %s", command, examples)
		}
		plugin := execute(t.Context(), "", append([]string{"/bin/kubectl-walras"}, args...)...)
		plugin.expect(t, 0, "Usage:\n  kubectl walras "+command, "")
		if _, examples, _ := strings.Cut(plugin.stdout, "Examples:"); strings.Contains(examples, "  walras ") {
			t.Errorf("as a plugin, an example leaves out kubectl: %s", examples)
		}
	}
}

func TestVersion(t *testing.T) {
	version := walras(t, "", "version")
	version.expect(t, 0, "market.walras.dev/v1alpha1, "+runtime.Version(), "")
	walras(t, "", "--version").expect(t, 0, version.stdout, "")
}

func TestCompletion(t *testing.T) {
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		walras(t, "", "completion", shell).expect(t, 0, "__complete", "")
	}
	walras(t, "", "__complete", "run", "-o", "").expect(t, 0, "table\nwide\njson\nyaml\ncsv\n", "NoFileComp")
	execute(t.Context(), "", "kubectl_complete-walras", "ex").expect(t, 0, "export\t", "NoFileComp")
}

func TestSlipsOnTheCommandLine(t *testing.T) {
	for commandLine, want := range map[string]string{
		"rnu":                       "Did you mean this?\n  run",
		"run":                       "no manifests given: use -f",
		"run --file x":              "unknown flag: --file (see walras run --help)",
		"run -f - -o xml":           "use one of table, wide, json, yaml, csv",
		"run -f absent.yaml":        "absent.yaml: no such file",
		"completion tcsh":           "name a shell: bash, zsh, fish or powershell",
		"get":                       "give the name of one MarketRun",
		"get day --timeout 1m":      "--timeout needs --wait",
		"get day --kubeconfig none": "none: no such file",
	} {
		walras(t, "", strings.Fields(commandLine)...).expect(t, 1, "", want)
	}
}
