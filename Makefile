PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FLOORS ?= .venv-floors
TESTS ?= -n auto --maxprocesses 4 --dist worksteal -rs

.PHONY: demo test docs floors lint validate benchmark ngspice

demo: $(VENV)/.installed
	$(BIN)/zjax rate zjax/files/starters/rating.toml

test: $(VENV)/.test ngspice
	$(BIN)/pytest $(TESTS) -m "not validation"

# A broken link is a warning, and a warning fails.
docs: $(VENV)/.docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/site
	@echo "Open build/site/index.html"

# The tests, on the oldest version of each dependency that pyproject.toml allows.
floors:
	$(PYTHON) -m venv $(FLOORS)
	$(PYTHON) tests/floors.py > $(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install --quiet --constraint $(FLOORS)/floors.txt --editable ".[test]"
	$(FLOORS)/bin/pytest $(TESTS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: $(VENV)/.benchmark $(VENV)/.test
	$(BIN)/pytest $(TESTS) -m validation
	$(BIN)/python benchmarks/estimates.py
	$(BIN)/python benchmarks/assembly_estimates.py
	$(BIN)/python benchmarks/soil.py
	$(BIN)/python benchmarks/heat_peer.py cavity

benchmark: $(VENV)/.benchmark $(VENV)/.test
	status=0; for name in first_answer busduct earth_return formulas grounding rating decks assembly; do $(BIN)/python benchmarks/$$name.py || status=1; done; exit $$status

# Never asks for a password: without the right to install, the tests that need it say that they were skipped.
ngspice:
	@command -v ngspice >/dev/null \
		|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq ngspice; } \
		|| echo "ngspice is missing, so the SPICE export will not be simulated. On Debian: sudo apt-get install ngspice"

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.test $(VENV)/.benchmark $(VENV)/.docs: $(VENV)/.%: $(VENV)/.installed
	$(BIN)/pip install --quiet --no-compile --editable ".[$*]"
	@touch $@
