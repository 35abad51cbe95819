SHELL := bash
.SHELLFLAGS := -euo pipefail -c
.DEFAULT_GOAL := help
MAKEFLAGS += --no-print-directory

# Tests and images are built the same way, so that they share one build cache.
export CGO_ENABLED := 0

IMAGE ?= localhost/walras:dev
TESTFLAGS ?=
SEEDS ?= 10000
GRIDS ?= 2000

# The packages that start goroutines. What they call from several at once is checked through them.
concurrent = ./controllers ./internal/manifest ./internal/providerpod/server ./internal/rpc/... ./internal/run/... \
  ./solver/auction ./solver/horizon ./solver/internal/parallel

# $(call tool,MODULE,PROGRAM) is the path of a pinned tool, built on first use.
tool = "$$(hack/tool.sh $1 $2)/$2"
# $(call files,PATTERNS) lists the project's files, committed or not.
files = $(wildcard $(shell git ls-files --cached --others --exclude-standard $1))

.PHONY: help
help: ## List the targets.
	@awk -F ':.*## ' '/^##@/ {printf "\n%s\n", substr($$0, 5)} /^[a-z0-9-]+:.*## / {printf "  %-17s %s\n", $$1, $$2}' Makefile

##@ Build

.PHONY: build
build: ## Build the command into bin/walras.
	go build -o bin/ ./cmd/walras

.PHONY: image
image: ## Build the image IMAGE (localhost/walras:dev) with Docker, or else with Buildah.
	@hack/image.sh $(IMAGE)

.PHONY: image-binaries
image-binaries: ## Build the image's programs into bin/image, for --build-arg BINARIES=prebuilt.
	GOOS=linux go build -ldflags '-s -w' -o bin/image/ ./cmd/manager ./cmd/provider

.PHONY: dist
dist: ## Rehearse a release into dist, and publish nothing. Needs GoReleaser and Buildah.
	hack/release.sh build localhost/walras v0.0.0-snapshot --snapshot

.PHONY: generate
generate: ## Regenerate code, CRDs, RBAC, the chart's copies of them, and the manual's field tables.
	$(call tool,codegen,controller-gen) object crd:allowDangerousTypes=true paths=./api/v1alpha1 output:crd:artifacts:config=config/crd/bases
	$(call tool,codegen,controller-gen) rbac:roleName=walras-manager paths=./controllers/... paths=./internal/resource output:rbac:artifacts:config=config/rbac
	buf=$(call tool,buf,buf); plugins=$$(hack/tool.sh codegen); cd api/provider && PATH=$$plugins:$$PATH "$$buf" generate
	hack/list-kinds.sh
	rm -rf charts/walras/generated && mkdir charts/walras/generated
	cp -R config/crd/bases charts/walras/generated/crds
	cp config/rbac/role.yaml config/rbac/user-roles.yaml charts/walras/generated
	go test -vet=off ./test/manual -run TestFieldTables -update

##@ Test

.PHONY: test
test: ## Run the unit tests, and the controllers' on a real API server. Needs only Go.
	@hack/test.sh $(TESTFLAGS) ./...

.PHONY: test-quick
test-quick: ## Run the tests that need no API server and little time: under a minute, once built.
	go test -short -vet=off $(TESTFLAGS) ./...

.PHONY: test-race
# The memory test runs the operator as a program of its own, which the detector would not see.
test-race: ## Run the concurrent packages' tests under the race detector. Needs a C compiler.
	@CGO_ENABLED=1 hack/test.sh -race -gcflags all=-dwarf=false -vet=off -timeout 30m -skip KeepsToItsMemoryLimit \
	  $(TESTFLAGS) $(concurrent)

.PHONY: test-e2e
# The node has no route out, so `build` first fetches the modules with which the tests install the command.
test-e2e: build ## Run the end-to-end tests on the test cluster. TESTFLAGS='-run Paper' picks some.
	hack/cluster.sh with hack/e2e.sh $(TESTFLAGS)

.PHONY: test-image
test-image: ## Compile in the Dockerfile's source stage, and clear the paper's market with that image.
	$(MAKE) test-e2e BINARIES=source TESTFLAGS='$(TESTFLAGS) -run TestPaper'

.PHONY: soak
soak: build ## Clear 200 runs on the test cluster while killing pods. TESTFLAGS='-runs 60 -seed 2' varies it.
	hack/cluster.sh with go test -tags e2e,soak -exec '$(CURDIR)/hack/cluster.sh exec' -count 1 -timeout 20m -v \
	  ./test/e2e -run TestSoak $(TESTFLAGS)

.PHONY: test-long
test-long: ## Run the property tests on SEEDS (10000) markets or GRIDS (2000) grids each.
	go test -count 1 -timeout 0 -v ./test/property -seeds $(SEEDS) -grids $(GRIDS)
	go test -count 1 -timeout 0 -v ./solver/horizon -run BindingLines -trials 10000
	go test -count 1 -timeout 0 ./test/cases -run Random -seeds $(SEEDS)
	go test -count 1 -timeout 0 ./test/cases -run SeededPrices -seeds 400
	go test -count 1 -timeout 0 -v ./test/cases -run SeededCommitments -seeds 1300

.PHONY: fuzz
fuzz: ## Run each fuzz test for FUZZTIME (2m).
	hack/fuzz.sh $(FUZZTIME)

.PHONY: bench
bench: ## Run the benchmarks and the comparison with general solvers, or only some PARTS.
	hack/bench.sh $(PARTS)

.PHONY: bench-memory
bench-memory: ## Measure the operator's peak memory on markets of full size.
	go test -count 1 -timeout 0 -v ./controllers -run KeepsToItsMemoryLimit -full-size

##@ Check

.PHONY: verify
verify: ## Fail if a generated file is stale, go.mod is untidy, or a promise of the last release is broken.
	@sums() { git ls-files -z --cached --others --exclude-standard | xargs -0 cksum; }; \
	before=$$(sums); $(MAKE) generate; \
	diff <(echo "$$before") <(sums) || { echo "These files were stale, and are now regenerated: commit them." >&2; exit 1; }
	@for module in . test/compat; do \
	  go mod tidy -C $$module -diff || { echo "$$module/go.mod or go.sum is untidy: run go mod tidy there." >&2; exit 1; }; \
	done
	go test -C test/compat -vet=off
	go run -C test/compat .

.PHONY: release-snapshot
release-snapshot: ## Record what the commit named in test/compat/main.go promises, for make verify.
	go run -C test/compat . -write

.PHONY: lint lint-go lint-scripts lint-config
lint: lint-scripts lint-config lint-go ## Run every linter.

lint-go: ## Run golangci-lint, which includes go vet and gofmt.
	lint=$(call tool,golangci-lint,golangci-lint); "$$lint" run; cd test/compat; "$$lint" run

lint-scripts: ## Run shellcheck, flake8 and mypy, which must be installed.
	shellcheck .ci/run $(call files,'*.sh')
	flake8 $(call files,'*.py')
	mypy --strict $(call files,'*.py')

lint-config: ## Run actionlint, helm lint and buf lint.
	$(call tool,actionlint,actionlint) .github/workflows/*.yaml config/samples/pipeline/*.yaml
	$(call tool,helm,helm) lint --strict --quiet charts/walras
	$(call tool,buf,buf) lint api/provider

##@ Test cluster (kind where Docker runs, otherwise hack/node.sh)

.PHONY: demo
demo: cluster build ## Start the cluster, install Walras, clear the paper's market and print it.
	hack/cluster.sh exec helm upgrade --install walras charts/walras --namespace walras-system --create-namespace --wait
	hack/cluster.sh exec kubectl apply -f config/samples/paper
	hack/cluster.sh exec bin/walras get paper --wait
	@printf '\nThe cluster is still running. Look around with "%s", and remove it with "make cluster-down".\n' \
	  'hack/cluster.sh exec kubectl get walras,pods'

.PHONY: cluster
cluster: ## Start the cluster and keep it, with freshly built images.
	hack/cluster.sh up

.PHONY: cluster-down
cluster-down: ## Remove the cluster.
	hack/cluster.sh down
