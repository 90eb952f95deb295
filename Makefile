PYTHON ?= python3
BIN := .venv/bin
CATALOGUE := from prngaudit.generators.catalogue import entries; print(*(entry.name for entry in entries()))

.PHONY: compare docs reports test pytest lint

compare: .venv/installed
	$(BIN)/prngaudit compare --also comparison.md

docs: .venv/installed
	$(BIN)/python -m docs.make_commands

# Exit code 1 is the verdict `fail`, which these examples are there to show.
reports: .venv/installed
	mkdir -p reports && rm -f reports/*.png
	$(BIN)/prngaudit compare $$($(BIN)/python -c '$(CATALOGUE)') --plots -o reports/comparison.md
	$(BIN)/prngaudit audit randu --plots -o reports/randu.md || test $$? = 1
	$(BIN)/prngaudit lcg minstd --plots -o reports/lcg.md || test $$? = 1
	$(BIN)/prngaudit sampler normal-sum --dist norm --plots -o reports/sampler.md || test $$? = 1

# glibc would otherwise hand each large array back to the system, and fault it in again for the next test.
test: export MALLOC_TRIM_THRESHOLD_ = 1000000000
test: export MALLOC_MMAP_THRESHOLD_ = 1000000000
# Side by side, since the linters keep only one core busy.
test: .venv/installed-dev
	$(MAKE) -j2 lint pytest

pytest: .venv/installed-dev
	$(BIN)/python -m compileall -q prngaudit
	$(BIN)/pytest -q -rfEs -n auto --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
