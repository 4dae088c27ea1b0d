PYTHON ?= python3
BIN := .venv/bin
INSTALLER := $(BIN)/python -m pip install
INSTALL := $(INSTALLER) --quiet --constraint constraints.txt --editable

# Without cached bytecode, each start of a process compiles the package anew.
unexport PYTHONDONTWRITEBYTECODE
export DO_NOT_TRACK = 1
export PREFECT_SERVER_ANALYTICS_ENABLED = false
export PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY = false

.PHONY: run test quick lint bench lock lowest

# Refresh the example project through Prefect, assess a section and a line, and write its report.
run: .venv/with-core
	$(BIN)/pipefit refresh
	$(BIN)/pipefit assess cases/example.toml
	$(BIN)/pipefit assess cases/line.toml
	$(BIN)/pipefit report

test: lint
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

# Without the tests that start servers, browsers or installs, or run long simulations.
quick: lint
	$(BIN)/pytest --numprocesses 2 -m "not slow" --quiet

# mypy cannot follow flows/ and tasks/ into the package, so it checks a copy laid out as installed.
lint: .venv/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/check && mkdir -p build/check
	cp -pR src/pipefit build/check/ && cp -pR flows tasks build/check/pipefit/
	cd build/check && ../../$(BIN)/mypy --config-file ../../pyproject.toml \
		--cache-dir ../../.mypy_cache --package pipefit

bench: .venv/with-bench
	for script in $$(grep -l '^if __name__' benchmarks/*.py); do $(BIN)/python $$script || exit; done

# Pin the newest versions that pyproject.toml allows. Needs uv.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --upgrade \
		--no-header --no-annotate --quiet --output-file constraints.txt

# Run the tests on the lowest versions that pyproject.toml allows. Needs uv; not part of CI.
lowest:
	uv venv --quiet --clear --seed --python $(PYTHON) build/lowest
	uv pip compile pyproject.toml --extra dask --resolution lowest-direct --python build/lowest \
		--no-header --no-annotate --quiet --output-file build/lowest/pins.txt
	uv pip install --quiet --python build/lowest --constraint build/lowest/pins.txt -e ".[dask,test]"
	build/lowest/bin/pytest --numprocesses 2 --dist loadgroup --quiet

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("pipefit needs Python 3.11 or later: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/with-core: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing pipefit into .venv; this takes a minute or two."
	$(INSTALL) .
	@touch $@

.venv/with-test .venv/with-bench: .venv/with-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[dask,$*]"
	@touch $@ .venv/with-core
