PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest

.PHONY: demo test test-oldest lint bench clean

demo: .venv/installed
	$(BIN)/bspopt solve problems/p10.yaml --improved

# Many tests start the command, which would compile the package each time where Python may not write bytecode.
test: .venv/installed-dev
	$(BIN)/python -m compileall -q bspline_cli
	$(BIN)/pytest -q -n 2

# The tests on the oldest release of each dependency that pyproject.toml allows. PYTHON picks the interpreter.
test-oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python -m pip install --quiet uv
	$(OLDEST)/bin/uv pip install --python $(OLDEST) --resolution lowest-direct -e '.[dev]'
	$(OLDEST)/bin/pytest -q -n 2 $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# make bench ARGS="some/folder --time-limit 5"
bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv $(OLDEST) .mypy_cache .ruff_cache .pytest_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	touch $@ .venv/installed
