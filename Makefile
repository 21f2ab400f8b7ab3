PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
# Every run of asv rewrites a file in the home folder, so runs at once each need their own.
ASV_QUICK = (export HOME="$(abspath $(VENV))/asv-$(1)" RCSP_FAST_QUICK=1; mkdir -p "$$HOME" && \
	$(BIN)/asv machine --yes > /dev/null && \
	$(BIN)/asv run --python=same --quick --show-stderr --dry-run --bench '^[$(1)]')

.PHONY: demo test lint compare asv-quick

demo: $(VENV)/has-plot
	$(BIN)/rcsp-fast solve examples/aegean.json --plot aegean.png
	@echo "The picture is in aegean.png"

test: $(VENV)/has-test
	$(BIN)/python -c "import rcsp_fast; rcsp_fast.warm_up()"  # once, not in each worker
	$(BIN)/python -m pytest -q --numprocesses 2

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

compare: $(VENV)/has-bench $(VENV)/has-peers
	$(BIN)/python -m benchmarks.compare

# Each benchmark once, at its smallest size, to show that it still runs. Two halves run at once.
asv-quick: $(VENV)/has-bench
	$(call ASV_QUICK,a-r) & half=$$!; $(call ASV_QUICK,s-z); rest=$$?; wait $$half && exit $$rest

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One marker for each extra that is installed.
.PRECIOUS: $(VENV)/has-%
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[$*]"
	@touch $@
