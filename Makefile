PYTHON ?= python3
CORES ?= 1
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: all quick test lint install

all: install
	.venv/bin/snakemake --cores $(CORES)

quick: install
	.venv/bin/snakemake --cores $(CORES) all publish --configfile workflow/configs/quick.yaml

test: lint
	.venv/bin/pytest --numprocesses 2 --dist loadfile

lint: .venv/installed-tests
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/snakefmt --check Snakefile workflow/rules
	.venv/bin/snakemake --lint

install: .venv/installed

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "nptcore needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --requirement envs/requirements.txt
	.venv/bin/python -m pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-tests: envs/requirements-test.txt .venv/installed
	.venv/bin/python -m pip install --quiet --requirement envs/requirements-test.txt
	touch $@
