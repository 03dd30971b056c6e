name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"] # the oldest and the newest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # tests/compatibility installs the release from the history
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - uses: actions/cache@v4
        with:
          path: ~/.cache/ladle
          key: servers-${{ hashFiles('service/ladle/local/java.py', 'tests/support/servers/programs.py') }}
      - run: bash .ci/run
