# Each target first creates what it needs in $(VENV). Without make, see "Test" in README.md.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST ?= build/oldest

.PHONY: demo test test-oldest lint bench system-tools

demo: $(VENV)/.with-dev
	$(BIN)/emtfit line overhead-132kv -o out/line
	$(BIN)/emtfit transformer tests/cases/transformer-6port.npz -o out/transformer

test: system-tools $(VENV)/.with-dev
	$(BIN)/python -m pytest -n auto --dist loadfile

# The tests with the lowest version that pyproject.toml allows of each dependency. Run it on Python 3.11.
test-oldest: system-tools $(OLDEST)/.installed
	$(OLDEST)/bin/python -m pytest -n auto --dist loadfile $(ONLY)

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make bench ONLY=simulation` runs one of them.
bench: system-tools $(VENV)/.with-bench
	$(BIN)/python -m benchmarks $(ONLY)

# The tests run the exported netlists in ngspice and gnucap, compile the exported C, and lay out the report in
# Chromium. DPsim comes with the Python packages.
system-tools:
	@sh .ci/require ngspice ngspice
	@sh .ci/require gnucap gnucap gnucap-default-plugins0
	@sh .ci/require cc gcc libc6-dev
	@sh .ci/require chromium chromium

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "emtfit needs Python 3.11 or later; name one with: make PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@

$(OLDEST)/.installed: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(PYTHON) .ci/oldest.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint $(OLDEST)/constraints.txt --editable ".[dev]"
	@touch $@
