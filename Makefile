PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PAPERS := $(basename $(notdir $(wildcard derivations/*.py)))

.PHONY: demo pdf test lint benchmark clean

## Verify the shipped papers, and write their reports and modules to build/.
demo: $(VENV)/.installed
	$(BIN)/symrel verify
	@set -e; for paper in $(PAPERS); do \
		$(BIN)/symrel report $$paper -o build/$$paper.tex -o build/$$paper.html; \
		$(BIN)/symrel emit $$paper -o build/$$paper.py; \
	done
	@if command -v pdflatex >/dev/null; then echo "Run 'make pdf' to compile the reports."; \
	else echo "The reports are in build/. For PDFs, install TeX and run 'make pdf'."; fi

## Compile the reports, and fail if a line runs into the margin.
pdf: $(VENV)/.installed
	@set -e; for paper in $(PAPERS); do $(BIN)/symrel report $$paper -o build/$$paper.pdf --strict; done

test: $(VENV)/.test
	$(BIN)/pytest -n auto -q

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.benchmark
	@set -e; for script in benchmarks/[a-z]*.py; do echo "$$script"; $(BIN)/python $$script; done

clean:
	rm -rf build dist $(VENV)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "symrel needs Python 3.11 or later.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.benchmark: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
