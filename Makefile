PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install
NPM := $(shell command -v npm)

.PHONY: lab test check lint js bench browser docs binder

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	  "Python 3.11 or newer is needed; name one with: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

# A stamp for each extra, so that a target installs only what it needs, and only once.
$(VENV)/%.installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --quiet --editable '.[$*]'
	@touch $@

# The scripts in .ci/ make their environments with uv.
$(BIN)/uv: | $(BIN)/python
	$(INSTALL) --quiet uv

js/node_modules/.package-lock.json: js/package-lock.json
	cd js && npm ci --no-audit --no-fund

lab: $(VENV)/lab.installed
	@flags=; \
	[ "$$(id -u)" != 0 ] || flags="--allow-root --no-browser"; \
	[ "$$(uname)" != Linux ] || [ -n "$$DISPLAY$$WAYLAND_DISPLAY" ] || flags="$$flags --no-browser"; \
	PATH="$$PWD/$(BIN):$$PATH" exec jupyter lab $$flags $(ARGS) \
	  --LabApp.default_url=/lab/tree/notebooks/00_tutorial.ipynb

browser: $(VENV)/test.installed
	@sh .ci/get-chromium $(BIN)/python

# The tests in Firefox and WebKit skip without those. The TypeScript tests and the accessibility
# checks need Node.
test: browser $(if $(NPM),js/node_modules/.package-lock.json)
	@sh .ci/get-engines
	$(if $(NPM),cd js && npm test,@echo "The TypeScript tests are skipped: npm is not installed.")
	$(BIN)/python -m pytest $(ARGS)

# For use while working: no browser, no notebooks, all cores.
check: $(VENV)/test.installed
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --dist worksteal \
	  --ignore tests/browser --ignore tests/notebooks $(ARGS)

lint: $(VENV)/lint.installed js/node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	cd js && npm run lint

js: js/node_modules/.package-lock.json
	cd js && npm run build

# Every page is read again, so that no warning hides behind an earlier build.
docs: $(VENV)/docs.installed
	rm -rf build/docs/html
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --conf-dir docs/site \
	  --doctree-dir build/docs/doctrees $(ARGS) . build/docs/html

# Pins Binder's environment anew. Versions that still fit are kept, unless ARGS=--upgrade.
binder: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --no-annotate --custom-compile-command "make binder" \
	  --python-version $$(sed 's/^python-//' binder/runtime.txt) --python-platform linux \
	  --extra lab --output-file binder/requirements.txt $(ARGS) pyproject.toml binder/requirements.in

bench: browser $(VENV)/bench.installed
	@$(BIN)/python -m benchmarks $(ARGS)
