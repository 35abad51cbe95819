version: "2"

run:
  build-tags: [e2e, soak]

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - gocyclo
    - gomoddirectives
    - intrange
    - lll
    - misspell
    - modernize
    - nilnesserr
    - nolintlint
    - nosprintfhostport
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    # The layering of docs/explanation/code.md.
    depguard:
      rules:
        solver:
          list-mode: strict
          files: ["**/solver/**", "!$test"]
          allow: [$gostd, golang.org/x/sys/cpu, gonum.org/v1/gonum, golang.org/x/sync, github.com/walras-dev/walras/solver]
        solver-risk:
          files: ["**/solver/risk/**", "!$test"]
          deny:
            - {pkg: github.com/walras-dev/walras, desc: risk is the lowest layer}
        solver-market-side:
          files: ["**/solver/auction/**", "**/solver/horizon/**", "!$test"]
          deny:
            - {pkg: github.com/walras-dev/walras/solver/provider, desc: the market side never reads a cost curve}
            - {pkg: github.com/walras-dev/walras/solver/internal/convex, desc: it is the providers' side}
        solver-one-window:
          files: ["**/solver/auction/**", "**/solver/provider/**", "!$test"]
          deny:
            - {pkg: github.com/walras-dev/walras/solver/horizon, desc: a window knows nothing of the horizon}
        resources:
          list-mode: strict
          files: ["**/api/v1alpha1/**", "!$test"]
          allow: [$gostd, k8s.io/apimachinery]
        protocol:
          list-mode: strict
          files: ["**/api/provider/**", "!$test"]
          allow: [$gostd, google.golang.org/protobuf, connectrpc.com/connect, github.com/walras-dev/walras/api/provider]
        internal:
          files: ["**/internal/**", "!$test"]
          deny:
            - {pkg: github.com/walras-dev/walras/controllers, desc: controllers are built on internal}
        kinds:
          list-mode: strict
          files: ["**/internal/resource/**", "!$test"]
          allow: [$gostd, k8s.io/apimachinery, k8s.io/utils, github.com/walras-dev/walras/api/v1alpha1,
            github.com/walras-dev/walras/internal/lists, github.com/walras-dev/walras/solver/auction,
            github.com/walras-dev/walras/solver/risk]
        one-way:
          files: ["**/internal/{manifest,whatif,model,run,rpc,providerpod,kube}/**", "!$test"]
          deny:
            - {pkg: github.com/walras-dev/walras/internal/importer, desc: importers write manifests}
            - {pkg: github.com/walras-dev/walras/internal/export, desc: exports read results}
            - {pkg: github.com/walras-dev/walras/internal/cli, desc: the command is built on the rest}
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gocritic:
      # Matrices keep their capital letters.
      disabled-checks: [captLocal]
    gocyclo:
      min-complexity: 25
    lll:
      line-length: 120
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
    rules:
      # Only what others can import must document every name.
      - path: ^(cmd|internal|solver/internal|test|hack)/
        linters: [revive]
        text: "^exported: exported"
      # A marker cannot be wrapped, and a table of test cases reads best with a case on each line.
      - {linters: [lll], source: '\+kubebuilder:'}
      - {linters: [lll], path: _test\.go$}

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/walras-dev/walras]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
