PYTHON ?= python3
CORES ?= 1
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: all quick test test-oldest test-newest lint docs install

all: install
	.venv/bin/snakemake --cores $(CORES)

quick: install
	.venv/bin/snakemake --cores $(CORES) all publish --configfile workflow/configs/quick.yaml

test: lint
	.venv/bin/pytest --numprocesses 2 --dist loadfile

# The unit tests, on other versions of the libraries. The slow ones ran in `make test`.
test-oldest test-newest: test-%: .venv-%/installed
	.venv-$*/bin/pytest --numprocesses 2 --ignore tests/workflow --ignore tests/report/test_browser.py \
		--deselect tests/release/test_release.py -m "not slow"

lint: .venv/installed-tests
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/snakefmt --check Snakefile workflow/rules
	.venv/bin/snakemake --lint

docs: .venv/installed-docs
	.venv/bin/python docs/write_reference.py
	rm -rf build/pages
	mkdir -p build/pages/results
	cp -r README.md CHANGELOG.md CONTRIBUTING.md docs build/pages
	cp -r results/published build/pages/results
	.venv/bin/mkdocs build --config-file docs/mkdocs.yml
	@echo "Open build/manual/index.html"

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

.venv/installed-docs: envs/requirements-docs.txt .venv/installed
	.venv/bin/python -m pip install --quiet --requirement envs/requirements-docs.txt
	touch $@

.venv-oldest/installed: envs/requirements-oldest.txt pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet --requirement envs/requirements-oldest.txt --editable ".[flights]" \
		hypothesis pytest pytest-xdist scikit-bio==0.6.3
	touch $@

# Without AnnData, which holds pandas below 3 on Python 3.11.
.venv-newest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet --editable ".[flights,fcs,r,stats]" hypothesis pytest pytest-xdist scikit-bio
	touch $@
