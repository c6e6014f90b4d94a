# Every target does its own set-up. Pass options with ARGS, as in: make plan ARGS="--search 60s"

PYTHON ?= python3
BIN := .venv/bin
MEETRIDE := $(BIN)/meetride
BIOME_VERSION := 2.6.11
BIOME := .venv/biome-$(BIOME_VERSION)/node_modules/.bin/biome

# Paths reach the shell as variables, so that spaces and quotes in them stay text.
export ROADS STOPS REQUESTS

.DEFAULT_GOAL := help
.NOTPARALLEL:
.PHONY: help demo desk phase1 plan test test-bounds test-release lint bench up down surface reference schema-dump

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / {printf "  make %-12s %s\n", $$1, $$2}' Makefile

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"MeetRide needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-%: .venv/installed
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@

# Biome lints the JavaScript. It is the only tool here that needs Node.
$(BIOME):
	@command -v npm >/dev/null || { echo "make lint needs npm. Install Node.js first."; exit 1; }
	npm install --prefix .venv/biome-$(BIOME_VERSION) --no-save --no-audit --no-fund --ignore-scripts \
		@biomejs/biome@$(BIOME_VERSION)

demo: .venv/installed ## Plan a generated city, from files to a report
	$(MEETRIDE) demo $(ARGS)

desk: .venv/installed ## Open the desk on a day of the demo city, with a clock that runs
	$(MEETRIDE) serve --demo $(ARGS)

phase1: .venv/installed ## Run Phase I, after importing ROADS=file and STOPS=file if given
	$(if $(ROADS),$(MEETRIDE) import roads "$$ROADS")
	$(if $(STOPS),$(MEETRIDE) import stops "$$STOPS")
	$(if $(ROADS)$(STOPS),,$(MEETRIDE) import demo --if-empty)
	$(MEETRIDE) phase1 $(ARGS)

plan: .venv/installed ## Plan, after importing REQUESTS=file if given and updating Phase I
	$(if $(ROADS),$(MEETRIDE) import roads "$$ROADS")
	$(if $(STOPS),$(MEETRIDE) import stops "$$STOPS")
	$(if $(ROADS)$(STOPS)$(REQUESTS),,$(MEETRIDE) import demo --if-empty)
	$(if $(REQUESTS),$(MEETRIDE) import requests "$$REQUESTS")
	$(MEETRIDE) plan --update-phase1 $(ARGS)

test: .venv/installed-dev ## Run the tests, on a real PostgreSQL
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

test-bounds: .venv/installed-dev ## Run the solver's tests with every array index checked
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest tests/solver --ignore tests/solver/test_quality.py $(ARGS)

test-release: .venv/installed-dev ## Install a wheel, a git URL and the first release, and try each
	$(BIN)/python -m pytest tests/release/test_*.py $(ARGS)

lint: .venv/installed-dev $(BIOME) ## Run ruff and mypy on the Python, and Biome on the JavaScript
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIOME) lint --error-on-warnings

surface: .venv/installed-dev ## Record what has been added to the public surface
	$(BIN)/python -m tests.promises surface $(ARGS)

reference: .venv/installed-dev ## Write the reference pages in docs/reference
	$(BIN)/python -m tests.promises reference

schema-dump: .venv/installed-dev ## Record the schema as its next version, with a small dump
	$(BIN)/python -m tests.promises dump $(ARGS)

bench: .venv/installed-bench ## Measure; ARGS=--help lists the benchmarks
	$(BIN)/python -m benchmarks $(ARGS)

up: .venv/installed ## Start PostgreSQL in a container, and use it from now on
	$(BIN)/python -m meetride_db.db.admin.container prepare
	docker compose up --detach --wait database
	docker compose exec -T database cat /secret/password | $(BIN)/python -m meetride_db.db.admin.container adopt
	$(BIN)/python -m meetride_db.db.admin.container check
	$(BIN)/python -m meetride_db.db.admin.container use

down: .venv/installed ## Stop the containers, and go back to the embedded server
	$(BIN)/python -m meetride_db.db.admin.container leave
	docker compose stop
