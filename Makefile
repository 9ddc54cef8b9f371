PYTHON ?= python3
PORT ?= 8000
MODE ?= $(or $(PORTAL_MODE),operator)
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup --no-loadscope-reorder
TRANSLATIONS := portal/locale/ja/LC_MESSAGES/django.mo

.PHONY: setup demo participant test test-all lint format bench lock

setup: $(TRANSLATIONS)

.venv/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q portal settlement negawatt pricing billing forecasting
	touch $@

$(TRANSLATIONS): .venv/installed $(wildcard portal/locale/ja/*.po)
	$(BIN)/python hatch_build.py

# Each mode's demo has a data folder of its own, unless PORTAL_DATA_DIR names one.
DEMO := PORTAL_MODE=$(MODE) $(if $(PORTAL_DATA_DIR),,$(if $(filter participant,$(MODE)),PORTAL_DATA_DIR=data-participant))

demo: setup
	$(DEMO) $(BIN)/python manage.py demo
	$(DEMO) $(BIN)/python manage.py serve --port $(PORT)

# A company's own portal. Its data is kept apart from the demos', unless PORTAL_DATA_DIR names a folder.
participant: setup
	PORTAL_MODE=participant PORTAL_DATA_DIR="$${PORTAL_DATA_DIR:-data-company}" $(BIN)/python manage.py serve --port $(PORT)

test: setup
	$(PYTEST) -m "not slow"

test-all: setup
	$(PYTEST)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djangofmt --check templates
	$(BIN)/deno fmt --check portal/static tests/portal/plans/scripts
	$(BIN)/deptry .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

format: setup
	$(BIN)/ruff format .
	$(BIN)/djangofmt templates
	$(BIN)/deno fmt portal/static tests/portal/plans/scripts

bench: setup
	$(BIN)/python -m benchmarks $(ONLY)

lock: setup
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev pyproject.toml --output-file requirements.lock
