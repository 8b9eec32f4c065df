PYTHON ?= python3
BIN := .venv/bin

# Libraries are compiled as they are first imported. Without that cache, every process starts 4 s later.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo kernels test test-long lint validate benchmark

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/epitown run measles-response

kernels: install
	$(BIN)/python -m tests.compile_kernels

test: kernels
	$(BIN)/pytest -m "not long" --numprocesses 3 --dist loadfile --no-loadscope-reorder

test-long: install
	$(BIN)/pytest -m long --numprocesses 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validate: install
	$(BIN)/python -m validation

benchmark: install
	$(BIN)/python -m benchmarks
