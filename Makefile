PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
XLA_GPU := build/xla-gpu
SOURCES := pyproject.toml setup.py $(shell find kernels -type f)

.PHONY: demo test lint bench docs dist test-arm64 test-windows test-guides test-transformers test-lowest test-xla-gpu gpu-report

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
	$(BIN)/python docs/write_hints.py
	$(BIN)/python docs/write_reference.py
	$(BIN)/python -m benchmarks.headline
	$(BIN)/python -m mkdocs build --strict

dist: | $(BIN)/python
	$(BIN)/python -m pip install -q auditwheel build patchelf
	rm -rf build/dist
	$(BIN)/python -m build --outdir build/dist
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist build/dist/*.whl
	cp build/dist/*.tar.gz dist

test-arm64: | $(BIN)/python
	PYTHON=$(abspath $(BIN))/python .ci/arm64 $(ARGS)

test-windows: | $(BIN)/python
	PYTHON=$(abspath $(BIN))/python .ci/windows $(ARGS)

# Follows the guides as a user would: from a wheel, in a new environment.
test-guides:
	$(PYTHON) -m venv --clear build/guides
	build/guides/bin/python -m pip wheel -q --no-deps -w build/guides .
	build/guides/bin/python -m pip install -q build/guides/morphgpu-*.whl pandas
	$(PYTHON) -m tests.guides build/guides/bin build/guides

# transformers needs an older tokenizers than the other tests, so it has an environment of its own.
test-transformers:
	$(PYTHON) -m venv build/transformers
	build/transformers/bin/python -m pip install -q -e . hypothesis pytest transformers
	build/transformers/bin/python -m pytest -q tests/segment/test_transformers.py

# Takes the lowest version that pyproject.toml allows of each dependency.
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	build/lowest/bin/python .ci/lowest_versions.py > build/lowest/constraints.txt
	build/lowest/bin/python -m pip install -q -c build/lowest/constraints.txt -e ".[test]"
	build/lowest/bin/python -m pytest -q -n 2 --dist worksteal $(ARGS)

# Compiles every op for an H100 through JAX, with no GPU. The tools that it installs take 700 MB.
test-xla-gpu: $(XLA_GPU)/.installed
	JAX_PLATFORMS=cpu XLA_FLAGS=--xla_gpu_cuda_data_dir=$(XLA_GPU)/nvidia/cu13 PYTHONPATH=$(XLA_GPU) \
		$(BIN)/python -m pytest -q benchmarks/test_xla_gpu.py $(ARGS)
	cat build/benchmarks/xla-*.md

# Installs nothing, so that it works offline: it takes the Python on the PATH, as it is.
gpu-report:
	$(PYTHON) -m benchmarks.gpu_report "$(or $(OUT),build/gpu-report)" $(if $(DOUBLE),--double)

$(XLA_GPU)/.installed: $(VENV)/.test
	rm -rf $(XLA_GPU)
	version=$$($(BIN)/python -c "import jaxlib; print(jaxlib.__version__)"); \
		$(BIN)/python -m pip install -q --no-deps --target $(XLA_GPU) \
		jax-cuda13-plugin==$$version jax-cuda13-pjrt==$$version nvidia-cuda-nvcc nvidia-nvvm
	touch $@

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
