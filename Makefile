PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo compiled test lint format wheel-check clean

demo: $(VENV)/.for-users
	$(BIN)/mimdp solve examples/rover/rover.pm --prop examples/rover/rover.props

compiled: $(VENV)/.for-users
	$(BIN)/python -m buildsystem

test: $(VENV)/.for-developers
	$(BIN)/python -m buildsystem
	$(BIN)/python -m compileall -q src
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 $(PYTEST_FLAGS)

lint: $(VENV)/.for-developers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.for-developers
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

wheel-check: $(VENV)/.for-developers
	bash .ci/check-install $(BIN)/python

clean:
	rm -rf src/mimdp_compiler/frontend/compiled src/mimdp_compiler/synthesis/kernels/compiled
	rm -rf build dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "mimdp needs Python 3.11 or later: name one, as in make PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.for-users: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.for-developers: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.for-users
