name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Lint, check types and layers, and test
        run: bash .ci/run
      - name: The main job
        run: .venv/bin/passivac run

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2025, macos-15] # The engine for macOS is for Apple silicon alone.
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install
        run: python -m pip install -c constraints.txt ".[test]"
      - name: The main job
        run: passivac run
      - name: Test
        run: pytest
