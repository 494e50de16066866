PYTHON ?= python3
BIN := .venv/bin
ESLINT := .ci/node_modules/.bin/eslint --config .ci/eslint.config.mjs

.PHONY: demo test test-slow lint docs benchmark

demo: .venv/installed
	$(BIN)/argo-o2 adjust sample_data --report

# Many tests start the program, which would otherwise be compiled again for each of them.
test: .venv/installed-dev
	$(BIN)/python -m compileall -q argo_o2 tests/loopback
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal -m slow

# The page joins its scripts, so they are linted one by one and then as one.
lint: .venv/installed-dev .ci/node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(ESLINT) argo_o2
	cat argo_o2/commands/review/*.js | $(ESLINT) --stdin --no-inline-config

docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html"

benchmark: .venv/installed-dev
	for part in run centre rows review reanalysis bottles convert; do $(BIN)/python benchmarks/$$part.py || exit; done

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[report,fit,review,download]'
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

.venv/installed-docs: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[docs]'
	touch $@

.ci/node_modules: .ci/package.json
	npm install --prefix .ci --silent --no-package-lock
	touch $@
