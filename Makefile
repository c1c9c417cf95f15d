PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: bench test test-slow lint

bench: .venv/.core  ## the controllers side by side on three test days
	$(BIN)/flexenv bench

test: .venv/.dev
	$(BIN)/python -m pytest -q -n 2 -m "not slow"

test-slow: .venv/.dev  ## whole days, studies, outside benchmarks and installation
	$(BIN)/python -m pytest -q -m slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict flexenv baselines agents configs

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[rl,ray,dev]"
	touch $@ .venv/.core
