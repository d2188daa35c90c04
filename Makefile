PYTHON ?= python3
VENV ?= .venv
CORES ?= all
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --constraint requirements.lock --editable

.PHONY: run test test-slow test-cluster lint benchmark reference lock

run: $(VENV)/.run
	$(BIN)/snakemake --cores $(CORES)

test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses auto --dist loadfile

# Fresh installs, which need the package index; reruns and faults; and the manual's and the papers' examples.
test-slow: $(VENV)/.dev
	$(BIN)/pytest --numprocesses auto -m slow

# Needs a Slurm to submit to.
test-cluster: $(VENV)/.dev
	$(BIN)/pytest -m cluster

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.dev
	$(BIN)/python -m benchmarks

# The config schema, the config reference and the data dictionary, from the code.
reference: $(VENV)/.dev
	$(BIN)/python -m sunsize.reference

lock: $(VENV)/.dev
	$(BIN)/uv pip compile pyproject.toml --quiet --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/.dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ $(VENV)/.run
