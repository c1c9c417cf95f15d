PYTHON ?= python3
BIN := .venv/bin
RELEASE := b2eb173
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: bench leaderboard speed test test-slow test-lowest lint docs

bench: .venv/.core  ## the controllers side by side on three test days
	$(BIN)/flexenv bench MultiTimescale-v1

leaderboard: .venv/.dev  ## the stored references and docs/leaderboard.md; it resumes if stopped
	$(BIN)/python benchmarks/leaderboard.py

speed: .venv/.dev .venv/peers/.done .venv/$(RELEASE)/.done  ## beside peers and the last release
	$(BIN)/python benchmarks/environments.py .venv/peers/bin/python
	$(BIN)/python benchmarks/against_release.py .venv/$(RELEASE)/bin/python

test: .venv/.dev
	$(BIN)/python -m pytest -q -n 2 -m "not slow"

test-slow: .venv/.dev  ## whole days, studies, outside benchmarks and installation
	$(BIN)/python -m pytest -q -m slow

test-lowest: .venv/lowest/.done  ## the tests of `make test`, on the lowest declared versions
	.venv/lowest/bin/python -m pytest -q -n 2 -m "not slow"

lint: .venv/.dev
	$(BIN)/lychee --offline --include-fragments --no-progress README.md "docs/**/*.md"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy --strict flexenv baselines agents configs

docs: .venv/.docs  ## the manual as a site, from build/docs/index.html; a warning fails it
	rm -rf build/docs build/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir build/doctrees docs build/docs

$(BIN)/python:
	$(PYTHON) -m venv .venv

# The peers need an older pandas, and declare packages that stepping does not use.
.venv/peers/.done:
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/pip install --quiet gymnasium matplotlib multicopula networkx numba pandapower \
		psutil pyyaml "setuptools<80"
	.venv/peers/bin/pip install --quiet --no-deps rl4uc==0.1.2 ev2gym==2.0.0
	touch $@

# The last release's code, over this checkout's libraries.
.venv/$(RELEASE)/.done: | .venv/.dev
	$(PYTHON) -m venv $(@D)
	mkdir -p $(@D)/source && git archive $(RELEASE) | tar -x -C $(@D)/source
	$(@D)/bin/pip install --quiet --no-deps $(@D)/source
	echo $(CURDIR)/.venv/lib/python3*/site-packages > "$$(echo $(@D)/lib/python3*/site-packages)/under.pth"
	touch $@

.venv/lowest/.done: pyproject.toml
	$(PYTHON) -m venv .venv/lowest
	sed '1,/^\[project]/d' $< | grep -oE '[A-Za-z0-9_.-]+>=[0-9.]+' | sed 's/>=/==/' > $(@D)/pins.txt
	.venv/lowest/bin/pip install --quiet --constraint $(@D)/pins.txt --editable ".[rl,ray,test]"
	touch $@

.venv/.core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/.docs: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[docs]"
	touch $@ .venv/.core

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[rl,ray,dev]"
	touch $@ .venv/.core .venv/.docs
