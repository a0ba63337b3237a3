# `make run` and `make test` set up .venv on first use.
PYTHON ?= python3
VENV ?= .venv
CARD ?= table4_m3
ARGS ?=
SHERPA ?= $(HOME)/.cache/tauline-sherpa

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: run test lint validate sherpa clean

run: $(VENV)/.run
	$(BIN)/tauline run $(CARD) $(ARGS)

test: $(VENV)/.test
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pytest -n 2 $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: $(VENV)/.run
	$(BIN)/tauline validate $(ARGS)

# Builds Sherpa from PyPI outside the checkout, in about 15 CPU minutes, and compares with it.
sherpa: $(VENV)/.test
	PYTHON="$(abspath $(BIN))/python" bash validation/generators/build_sherpa.sh "$(SHERPA)"
	$(BIN)/python -m validation.generators.sherpa --sherpa "$(SHERPA)/inst"

# Results in out/ are kept.
clean:
	rm -rf $(VENV) build dist .pytest_cache .ruff_cache .mypy_cache .hypothesis

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "error: tauline needs Python 3.11 or newer; try make PYTHON=python3.12" >&2; exit 2; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	@echo "Installing tauline into $(VENV); this takes a minute, once."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.run
	$(INSTALL) --editable '.[$*]'
	@touch $@
