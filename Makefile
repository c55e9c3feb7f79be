# make run [DATA=train.csv] | make test
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check -c constraints.txt
CUDA := $(shell nvidia-smi -L >/dev/null 2>&1 && echo '[cuda]')

.PHONY: run test

run: .venv/.for-running
	$(BIN)/trajtui $(if $(DATA),"$(DATA)")

test: .venv/.for-developing
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

$(BIN)/pip:
	$(if $(PYTHON),,$(error trajtui needs Python 3.11 or newer. Name one: make PYTHON=/path/to/python))
	$(PYTHON) -m venv .venv

.venv/.for-running: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -e '.$(CUDA)'
	touch $@

# Most of what is installed is never imported, so compiling it all first would waste minutes.
.venv/.for-developing: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --no-compile -e '.[dev]'
	touch $@ .venv/.for-running
