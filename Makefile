PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/installed
# mypy and import-linter need the installed shape: one package holding all three folders.
TYPED := build/typed

.PHONY: demo test lint install
install: $(INSTALLED)

# pip leaves a plain install's compiled kernels behind, and their folder would hide the source.
$(INSTALLED): setup.cfg pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	rm -rf "$(VENV)"/lib/python*/site-packages/evoclsc
	touch $@

demo: $(INSTALLED)
	$(BIN)/evoclsc demo

test: $(INSTALLED)
	$(BIN)/python -m pytest -n 2

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(TYPED) && mkdir -p $(TYPED)
	cp -r evoclsc $(TYPED)/ && cp -r operators problems $(TYPED)/evoclsc/
	cd $(TYPED) && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p evoclsc
	cd $(TYPED) && ../../$(BIN)/lint-imports --no-cache --no-logo ../../pyproject.toml
