# make run [DATA=train.csv] | make test. CUDA=cuda, cuda12 or none overrides the choice of extra.
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
$(if $(PYTHON),,$(error trajtui needs Python 3.11 or newer. Name one: make PYTHON=/path/to/python))
BIN := .venv/bin

ifeq ($(origin CUDA),command line)
WHY := as asked
else
PRESENT := $(patsubst .venv/.for-running-%,%,$(wildcard .venv/.for-running-*))
# The tests compile the GPU kernels even where there is no GPU.
FALLBACK := $(if $(and $(filter test,$(MAKECMDGOALS)),$(filter Linux,$(shell uname))),cuda,none)
CHOICE := $(shell $(PYTHON) -I trajtui/extras.py choose '$(PRESENT)' $(FALLBACK))
CUDA := $(firstword $(CHOICE))
WHY := $(wordlist 2,$(words $(CHOICE)),$(CHOICE))
endif
$(if $(filter cuda cuda12 none,$(CUDA)),,$(error CUDA is '$(CUDA)'. Choose cuda, cuda12 or none))

EXTRA := $(filter-out none,$(CUDA))
CONSTRAINTS := constraints$(if $(filter cuda12,$(CUDA)),-cuda12).txt
COMMA := ,

# With no extra, torch still brings CUDA 13.
# pip would compile on one core. Some packages ship files that never compile, hence the `true`.
define install
$(info Chose CUDA=$(CUDA): $(WHY). To override: make $(MAKECMDGOALS) CUDA=cuda, cuda12 or none.)
$(info On Linux the first install is a download of several GB.)
rm -f .venv/.for-*
$(BIN)/python -I trajtui/extras.py clear $(or $(EXTRA),cuda)
$(BIN)/python -m pip install --no-compile -c $(CONSTRAINTS) -e '.$(if $(1),[$(1)])'
$(BIN)/python -m compileall -qq -j 0 .venv/lib measures encoders trajtui 2>/dev/null || true
endef

.PHONY: run test

run: .venv/.for-running-$(CUDA)
	$(BIN)/trajtui $(if $(DATA),"$(DATA)")

test: .venv/.for-developing-$(CUDA)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.for-running-$(CUDA): pyproject.toml $(CONSTRAINTS) | $(BIN)/pip
	$(call install,$(EXTRA))
	touch $@

.venv/.for-developing-$(CUDA): pyproject.toml $(CONSTRAINTS) | $(BIN)/pip
	$(call install,dev$(if $(EXTRA),$(COMMA)$(EXTRA)))
	touch $@ .venv/.for-running-$(CUDA)
