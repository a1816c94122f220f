PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(shell grep -rl --include='*.py' -e 'mipc_gym.compiling.jit' -e 'import numba' mipc_gym controllers)

.PHONY: demo test lint benchmarks leaderboard

demo: $(VENV)/.installed $(VENV)/.kernels
	$(BIN)/mipc-gym compare

test: $(VENV)/.dev $(VENV)/.kernels
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

benchmarks: $(VENV)/.peers $(VENV)/.kernels
	$(BIN)/python -m benchmarks

leaderboard: $(VENV)/.installed $(VENV)/.kernels
	$(BIN)/python -m benchmarks leaderboard

$(VENV)/.installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.dev: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e ".[dev]"
	touch $@ $(VENV)/.installed

$(VENV)/.peers: $(VENV)/.installed
	$(BIN)/pip install -q -e ".[benchmarks]"
	touch $@

# numba recompiles a kernel when its own file changes, but not when one that it calls does.
$(VENV)/.kernels: $(KERNELS)
	find mipc_gym controllers -name '*.nb[ci]' -delete
	touch $@
