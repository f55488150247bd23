PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: setup demo test lint samples bench accuracy lock

# Compiling ahead keeps start-up quick where Python is told not to write bytecode itself.
setup: $(READY)
	@$(BIN)/python -m compileall -q faultcli

$(READY): pyproject.toml requirements-dev.lock
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements-dev.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

demo: setup
	cd sample_records/overhead-and-cable && ../../$(BIN)/faultcli locate local.cfg remote.cfg --line line.toml

test: setup
	$(BIN)/pytest --quiet --numprocesses auto
	$(BIN)/faultcli check sample_records/*/cases.toml

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

samples: setup
	for folder in sample_records/*/; do $(BIN)/faultcli simulate $${folder}scenario.toml -o $$folder || exit; done

bench: setup
	$(BIN)/python -m benchmarks.speed

accuracy: setup
	$(BIN)/python -m benchmarks.accuracy

lock: setup
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate \
		--quiet --output-file requirements-dev.lock
