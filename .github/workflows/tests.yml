name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      OMP_NUM_THREADS: "1"
      OPENBLAS_NUM_THREADS: "1"
      PYTHONUTF8: "1"
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install PortAudio and ffmpeg
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes --no-install-recommends ffmpeg libportaudio2
      - name: Use the wheel in a new environment
        run: python .ci/check_install.py
      - name: Install
        run: python -m pip install --editable '.[test]' mypy ruff
      - name: Lint
        if: runner.os == 'Linux' && matrix.python == '3.11'
        run: ruff check && ruff format --check && mypy
      # Tests that need JACK, Ardour or the corpus skip here. `.ci/run` runs those.
      - name: Test
        run: pytest -n auto -m 'not realtime'
      - name: Test against the clock
        run: pytest -m realtime
