name: tests

on: [push, pull_request]

permissions:
  contents: read

jobs:
  tests:
    name: scripts/test on Python ${{ matrix.python }}
    runs-on: ubuntu-latest
    # Debian, since its Chromium is a plain package and Ubuntu's is a snap.
    container: python:${{ matrix.python }}-bookworm
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        # The oldest that setup.cfg allows, and the newest.
        python: ["3.10", "3"]
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: scripts/test

  decode:
    name: decode on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 10
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.x"
      - run: python -m pip install .
      - run: ledtrace decode test_captures/mic3291/clean_run.sr
      - run: ledtrace check test_captures/a6282/clean_run.sr
      - run: ledtrace regress test_captures
