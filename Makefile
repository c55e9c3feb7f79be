# make run [DATA=train.csv] | make test
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
CUDA := $(shell nvidia-smi -L >/dev/null 2>&1 && echo '[cuda]')

# pip would compile on one core. Some packages ship files that never compile, hence the `true`.
define install
$(BIN)/python -m pip install --no-compile -c constraints.txt -e '.$(1)'
$(BIN)/python -m compileall -qq -j 0 .venv/lib measures encoders trajtui 2>/dev/null || true
endef

.PHONY: run test

run: .venv/.for-running
	$(BIN)/trajtui $(if $(DATA),"$(DATA)")

test: .venv/.for-developing
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

$(BIN)/pip:
	$(if $(PYTHON),,$(error trajtui needs Python 3.11 or newer. Name one: make PYTHON=/path/to/python))
	$(PYTHON) -m venv .venv

.venv/.for-running: pyproject.toml constraints.txt | $(BIN)/pip
	$(call install,$(CUDA))
	touch $@

.venv/.for-developing: pyproject.toml constraints.txt | $(BIN)/pip
	$(call install,[dev])
	touch $@ .venv/.for-running
