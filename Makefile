PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
PIP := $(BIN)/pip install --quiet
WORKERS ?= logical
PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1 \
  $(BIN)/pytest -q --numprocesses $(WORKERS) --maxprocesses 8
KERNELS := slab-kernels sea-kernels error-kernels
IMPORT := from uvlc_helpers import *
# uv is much quicker, but does not read pip's settings: with an index of your own, pip does it.
INSTALL = { ! $(BIN)/pip config list | grep -q '[.]index-url' \
  && $(PIP) --constraint requirements.txt uv \
  && $(BIN)/uv pip install --quiet --system-certs --python $(BIN)/python --no-deps -r $<; } \
  || $(PIP) --no-compile --no-deps -r $<

# Packages are installed without bytecode, which Python then writes for the few modules in use.
unexport PYTHONDONTWRITEBYTECODE
export PIP_DISABLE_PIP_VERSION_CHECK = 1

.PHONY: book lab test lint $(KERNELS) unit nbval wheel-test refresh bench
ifndef SIDE_BY_SIDE
.NOTPARALLEL:
endif

book: $(READY)
	@$(MAKE) --no-print-directory --jobs=3 SIDE_BY_SIDE=1 $(KERNELS)
	$(BIN)/uvlc book --strict

# On loopback, behind JupyterLab's token. More options: make lab LAB="--no-browser --port 9000"
lab: $(VENV)/.lab
	$(BIN)/jupyter-lab --ip=127.0.0.1 --allow-root --LabApp.default_url=/lab/tree/notebooks $(LAB)

test: $(READY)
	@$(MAKE) --no-print-directory --jobs=4 SIDE_BY_SIDE=1 lint unit nbval

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Fill the cache of compiled code first, or each worker and notebook would compile the same.
slab-kernels: $(READY)
	@$(BIN)/python -c '$(IMPORT); link = Link(Water.petzold("clear"), 5); \
	  simulate(link, 1e3); simulate(link, 1e3, estimator="plain")'

sea-kernels: $(READY)
	@$(BIN)/python -c '$(IMPORT); link = Link(Water.petzold("clear"), 5, sea=Sea(), depth=1); \
	  simulate(link, 1e3); ambient_light(link, 0)'

error-kernels: $(READY)
	@$(BIN)/python -c '$(IMPORT); task = Channel.from_taps([0, 1e-8], [0.1, 0.01]), -20, 1e8; \
	  ber(*task); [simulate_ber(*task, detector=x, bits=1e3) for x in ("gmsd", "viterbi")]'

unit: $(KERNELS)
	$(PYTEST) --dist worksteal

nbval: $(KERNELS)
	$(PYTEST) --dist loadscope --nbval notebooks

# Installs from the package index, so it needs the network.
wheel-test: $(READY)
	$(BIN)/pytest -q -m distribution tests/test_distribution.py

# All notebooks, or some: make refresh NOTEBOOKS="siso_ber gmsd"
refresh: $(READY)
	$(BIN)/uvlc refresh $(NOTEBOOKS)

bench: $(READY)
	@status=0; for script in benchmarks/[!_]*.py; do \
	  printf '\n## %s\n\n' $$script; $(BIN)/python $$script || status=1; \
	done; exit $$status

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("uvlc needs Python 3.11 or later: try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL)
	$(PIP) --no-deps --no-build-isolation --editable .
	@# Build the font cache now, or the first notebook would print a notice about it.
	@$(BIN)/python -c 'import matplotlib.font_manager' 2>/dev/null
	@touch $@

$(VENV)/.lab: requirements-lab.txt $(READY)
	$(INSTALL)
	@touch $@
