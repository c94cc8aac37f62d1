export PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CONSTRAINTS ?= constraints/current.txt
TRINO_HOME ?= $(VENV)/trino/opt/trino-server
PYTEST := $(BIN)/python -m pytest -q
QUICK := not slow

# The parts of test-all. CONTRIBUTING.md says what each needs.
ALL := test-thorough test-all-engines test-oldest test-newest test-clients test-integrations test-reference
.PHONY: demo test test-engines test-all $(ALL) lint bench reference

demo: $(VENV)/.demo
	$(BIN)/python examples/flights.py

test: $(VENV)/.test
	$(PYTEST) -n auto -m "$(QUICK)"

test-engines: $(VENV)/.test $(VENV)/.engines
	$(PYTEST) -n 2 --dist loadgroup tests/engines -m "postgres or clickhouse or (spark and sample)"

test-all: lint demo $(ALL)

test-thorough: $(VENV)/.test
	THOROUGH=1 $(PYTEST) -n auto

test-all-engines: $(VENV)/.test $(VENV)/.engines $(TRINO_HOME)
	THOROUGH=1 TRINO_HOME="$(TRINO_HOME)" $(PYTEST) -n 2 --dist loadgroup tests/engines

test-oldest:
	THOROUGH=1 .ci/oldest $(VENV)/oldest

test-newest:
	rm -rf $(VENV)/newest
	$(MAKE) test VENV=$(VENV)/newest CONSTRAINTS= QUICK="$(QUICK) and not pinned"

test-clients: $(VENV)/.test
	PYTHON=$(BIN)/python .ci/clients $(VENV)/clients

test-integrations:
	.ci/integrations $(VENV)/integrations

test-reference: $(VENV)/.test
	PYTHON=$(BIN)/python .ci/reference

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: $(VENV)/.bench $(VENV)/.engines
	for script in core small groups monitoring any_size stored statistics_costs jackknife interval_coverage intervals warehouses against_release report tuning; do $(BIN)/python benchmarks/$$script.py || exit; done

reference: $(VENV)/.test
	$(BIN)/python docs/write_reference.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# A download of 1 GB. It needs micromamba.
$(VENV)/trino/opt/trino-server:
	micromamba create --yes --quiet --prefix "$(abspath $(VENV))/trino" --override-channels --channel conda-forge trino-server=434

# One stamp for each extra of pyproject.toml. The benchmarks take their peers' newest versions, whatever those need.
$(VENV)/.bench: CONSTRAINTS =
$(VENV)/.%: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	PIP_CONSTRAINT=$(CONSTRAINTS) $(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
