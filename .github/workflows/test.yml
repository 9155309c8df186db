name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  make:
    name: ${{ matrix.targets }}, ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11", targets: test lint }
          - { os: ubuntu-latest, python: "3.11", targets: test-lowest }
          - { os: ubuntu-latest, python: "3.x", targets: test test-guides test-transformers }
          - { os: ubuntu-latest, python: "3.14t", targets: demo }
          - { os: macos-latest, python: "3.13", targets: test }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      # With CI set, a missing tool fails its tests. The tools that check GPU code exist only on Linux.
      - run: make ${{ matrix.targets }}
        env:
          CI: ${{ runner.os == 'Linux' && 'true' || '' }}

  wine:
    name: test-windows, under Wine
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - uses: mamba-org/setup-micromamba@v2
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends wine64
      - run: make test-windows
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-windows
          path: dist/*.whl

  windows:
    name: The same wheel on Windows
    needs: wine
    runs-on: windows-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - uses: actions/download-artifact@v4
        with:
          name: wheel-windows
          path: dist
      - shell: bash
        run: |
          python -m pip install dist/*.whl -r .ci/windows-requirements.txt
          rm -r morphgpu  # so that the tests import the wheel
          python -m morphgpu info --check --backend native
          CI='' python -m pytest -q @.ci/windows-tests.txt
