# Every target makes .venv and builds what it needs. It takes Python 3.10+, a C++20 compiler and make.
PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

BUILD_TOOLS := scikit-build-core pybind11 cython cmake ninja
COMPILED := CMakeLists.txt $(shell find src -name '*.[ch]pp' -o -name '*.pyx' -o -name '*.pxi')
CPP := $(shell find src tests bench -name '*.[ch]pp')
BUILD_FLAGS ?=

.PHONY: demo serve test lint format bench paper microbench docs clean

demo: .venv/built
	$(BIN)/dynppr demo

serve: .venv/built .venv/extra-serve build/social.txt
	$(BIN)/dynppr serve build/social --graph build/social.txt --undirected $(ARGS)

build/social.txt: | .venv/built
	mkdir -p build
	$(BIN)/python -c 'import numpy, dynppr._generate as g; numpy.savetxt("$@", g.social_graph(20_000, 100_000), "%d")'

test: .venv/built .venv/extra-test
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile $(ARGS)

lint: .venv/built .venv/extra-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --concise --mypy-config-file pyproject.toml --allowlist tests/stubtest_allowlist.txt \
		dynppr._core dynppr._text dynppr._args.edge_rows dynppr._labels.table dynppr._state.commit dynppr._state.read_write_lock
	$(BIN)/clang-format --dry-run --Werror $(CPP)

format: .venv/extra-dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP)

bench: .venv/built .venv/extra-bench
	$(BIN)/python -m bench $(GRAPH) $(ARGS)

# Needs Google Benchmark, which Debian has as libbenchmark-dev.
microbench: .venv/tools
	$(BIN)/cmake -S . -B build/micro -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=Release \
		-DDYNPPR_PYTHON=OFF -DDYNPPR_MICROBENCH=ON -DDYNPPR_WERROR=ON
	$(BIN)/cmake --build build/micro
	build/micro/bench/micro/microbench $(ARGS)

docs: .venv/built
	$(BIN)/python docs/make_reference.py

paper: .venv/built .venv/extra-paper
	$(BIN)/python -m bench.paper $(GRAPH) $(ARGS)

clean:
	rm -rf .venv build dist

.venv/tools:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --upgrade pip $(BUILD_TOOLS)
	touch $@

# Editable, so that only a change to compiled code needs this again.
.venv/built: .venv/tools pyproject.toml $(COMPILED)
	@echo "Compiling dynppr, which takes a minute or two the first time."
	$(BIN)/python -m pip install --quiet --no-build-isolation --editable . -Cbuild-dir=build/editable $(BUILD_FLAGS)
	touch $@

.venv/extra-%: pyproject.toml | .venv/built
	$(BIN)/python -m pip install --quiet --group $*
	touch $@
