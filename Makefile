PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheel floors bench

demo: .venv/demo
	$(BIN)/dynamo run forrester1982 --run demand
	$(BIN)/dynamo linearize forrester1982 --inputs A,PTY --outputs CDY,E,IV,IVST
	$(BIN)/dynamo linearize forrester1982 --symbolic --states IV,SED,E --inputs A --outputs Y
	$(BIN)/dynamo modes forrester1982

# The tests take every core, so more threads in each would only wait for one another.
test: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Builds the wheel, installs it without its extras, and uses it from another folder.
wheel: .venv/dev
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(BIN)/python -m build --outdir "$$scratch" . > "$$scratch/log" 2>&1 || { cat "$$scratch/log"; exit 1; }; \
	$(PYTHON) -m venv "$$scratch/env"; cd "$$scratch"; env/bin/pip install -q ./*.whl; \
	env/bin/dynamo run forrester1982 > run.txt; grep "RUN MONEY GROWTH" run.txt; \
	env/bin/dynamo modes forrester1982 --plot modes.png

# Runs every example of the manual with the lowest version that is allowed of each dependency.
floors:
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(PYTHON) -m venv "$$scratch/env"; $(PYTHON) .ci/floors.py > "$$scratch/floors.txt"; \
	"$$scratch/env/bin/pip" install -q --disable-pip-version-check -r "$$scratch/floors.txt" . hypothesis pytest pytest-xdist; \
	"$$scratch/env/bin/pytest" -q -n auto tests/test_docs.py tests/test_released.py tests/sweep/test_cluster.py

bench: .venv/dev
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --disable-pip-version-check -e ".[fast]"
	$(BIN)/python -m compileall -q dynamo
	touch $@

.venv/dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --disable-pip-version-check -e ".[dev]"
	$(BIN)/python -m compileall -q dynamo
	touch $@ .venv/demo
