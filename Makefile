# Needs only Python 3.11+ and make, and npm for `make lint`. The environment is made from uv.lock on first use.
PYTHON ?= python3
UV := .tools/bin/uv
RUN := $(UV) run --locked
BIOME := node_modules/.bin/biome

.PHONY: run test lint bench

run: $(UV)
	$(RUN) --no-dev ictoscope $(ARGS)

test: $(UV)
	$(RUN) pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(UV) $(BIOME)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(BIOME) check --error-on-warnings

bench: $(UV)
	$(RUN) --group bench python -m tests.benchmarks.speed

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet --disable-pip-version-check uv

$(BIOME): package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
	touch $@
