PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test quick lint options translations wheel-check bench

demo: $(VENV)/.runtime
	$(BIN)/daq-uncert demo

# Most tests wait on a simulated instrument, so more workers than cores still helps.
# Many start a process, which would compile the package afresh where Python is told to keep no bytecode.
test quick: $(VENV)/.dev
	$(BIN)/python -m compileall -q daq_uncert
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 4 --dist worksteal $(CHOSEN)

quick: CHOSEN = -m "not slow"

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

options: $(VENV)/.dev
	$(BIN)/python -m tools.options

translations: $(VENV)/.dev
	$(BIN)/python -m tools.translations

wheel-check: $(VENV)/.dev
	bash .ci/check-install wheel

bench: $(VENV)/.bench
	$(BIN)/python -m compileall -q daq_uncert
	$(BIN)/python -m benchmarks.speed

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
