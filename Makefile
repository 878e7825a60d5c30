# Every target sets up what it needs in .venv. Only Python 3.11+ and Rust are assumed.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PYO3_PYTHON := $(BIN)/python

# The commit that no benchmark may fall behind.
RELEASE := 0125bcc

RUST_SOURCES := Cargo.toml Cargo.lock $(wildcard rust/*/Cargo.toml) $(shell find rust/*/src -name '*.rs')

.PHONY: build demo test lint format docs bench baseline bench-release

build: .venv/.built

demo: build
	$(BIN)/python examples/backbone.py

test: build
	cargo test --locked
	$(BIN)/python -m pytest --numprocesses auto

lint: build
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest netrel._core --mypy-config-file pyproject.toml

format: build
	cargo fmt --all
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .

docs: build
	$(BIN)/python examples/publications.py >docs/publications.md
	$(BIN)/python examples/coverage.py >docs/coverage.md
	$(BIN)/python examples/picture.py

# `make bench SUITES="exact bitstream"` runs some of the suites.
bench: .venv/.peers
	$(BIN)/python benches/compare.py $(SUITES)

# `make bench-release CASES=traffic` runs some of the cases. NETREL_BASELINE names a built release.
bench-release: build $(if $(NETREL_BASELINE),,baseline)
	$(BIN)/python benches/compare.py release

baseline: .baseline/netrel

.baseline/netrel: | .venv/pyvenv.cfg
	rm -rf .baseline
	mkdir -p .baseline/source
	git archive $(RELEASE) | tar -x -C .baseline/source
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --target .baseline .baseline/source
	rm -rf .baseline/source

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

# An editable release build.
.venv/.built: pyproject.toml $(RUST_SOURCES) | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[test,lint]"
	touch $@

.venv/.peers: .venv/.built
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[bench]"
	touch $@
