# Needs only Python 3.11+ and make. The environment is made from uv.lock on first use.
PYTHON ?= python3
UV := .tools/bin/uv
RUN := $(UV) run --locked

.PHONY: run test lint bench

run: $(UV)
	$(RUN) --no-dev ictoscope $(ARGS)

test: $(UV)
	$(RUN) pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(UV)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

bench: $(UV)
	$(RUN) --group bench python -m tests.benchmarks.speed

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet --disable-pip-version-check uv
