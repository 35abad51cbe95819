name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  make:
    name: make ${{ matrix.targets }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        # The runner has Docker, so test-e2e runs on kind.
        # hack/tools/kind pins kind's version, and hack/cluster.sh the digest of its node image.
        targets: [test, test-race, lint verify, test-e2e]
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
          # The upgrade test installs the released commit, and make verify proves its snapshot of that commit true.
          fetch-depth: 0
      - uses: actions/setup-go@b7ad1dad31e06c5925ef5d2fc7ad053ef454303e # v7.0.0
        with:
          go-version: "1.26"
          check-latest: true
      - uses: actions/cache@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
        with:
          path: ~/.cache/walras/*-linux-*
          key: tools-${{ matrix.targets }}-${{ hashFiles('hack/tools/*/go.mod') }}
      - run: >-
          sudo apt-get update && sudo apt-get install --yes
          coinor-clp python3-cvxopt python3-scipy python3-venv python3-yaml flake8 mypy shellcheck
      # The versions are those of .ci/run.
      - if: matrix.targets == 'test'
        run: >-
          python3 -m venv "$RUNNER_TEMP/pypsa" && "$RUNNER_TEMP/pypsa/bin/pip" install
          pypsa==1.1.2 linopy==0.9.1 highspy==1.15.1 'pandas==3.0.*'
      # At the end of the PATH, PyPSA's python3 does not hide the system's, which has cvxopt.
      - run: PATH="$PATH:$RUNNER_TEMP/pypsa/bin" make ${{ matrix.targets }}

  # The runner has buildx, so test-e2e builds with BuildKit. Docker without buildx uses the classic builder.
  classic-builder:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: DOCKER_BUILDKIT=0 make image
      - run: docker run --rm localhost/walras:dev --help
