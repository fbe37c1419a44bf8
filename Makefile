# Needs only Python 3.11+ and make. Pass keys to the sweep as: make run ARGS="experiment=..."
PYTHON ?= python3
BIN := .venv/bin
ARGS ?=

.PHONY: run install test lint clean

run: install
	$(BIN)/robsched run $(ARGS)

install: .venv/installed

.venv/installed: pyproject.toml setup.py
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "robsched needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	PYTHONWARNINGS=ignore $(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv build .hypothesis .mypy_cache .pytest_cache .ruff_cache *.egg-info
