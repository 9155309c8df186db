PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml setup.py $(wildcard kernels/*)

.PHONY: demo test lint bench docs dist test-arm64

demo: $(VENV)/.base
	$(BIN)/morphgpu demo

# Many tests start the command line, which would otherwise compile it afresh wherever bytecode is not written.
test: $(VENV)/.test
	$(BIN)/python -m compileall -q morphgpu
	$(BIN)/python -m pytest -q -n 2 --dist worksteal

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.bench
	$(BIN)/python -m pytest benchmarks -q $(if $(DATA),--data $(DATA)) $(ARGS)

docs: $(VENV)/.test
	$(BIN)/python docs/write_reference.py
	$(BIN)/python -m mkdocs build --strict

dist: | $(BIN)/python
	$(BIN)/python -m pip install -q auditwheel build patchelf
	rm -rf build/dist
	$(BIN)/python -m build --outdir build/dist
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist build/dist/*.whl
	cp build/dist/*.tar.gz dist

test-arm64: | $(BIN)/python
	PYTHON=$(abspath $(BIN))/python .ci/arm64 $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: $(SOURCES) | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.test: $(SOURCES) | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[test,cuda-check]"
	touch $@

$(VENV)/.bench: $(SOURCES) | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[test,bench]"
	touch $@
