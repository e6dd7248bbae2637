PYTHON ?= python3
BIN := .venv/bin
# Without bytecode, each of many short processes would parse the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs test chromium golly vulkan

demo: .venv/installed
	$(BIN)/adaptomata run rate-plastic --out demo --overwrite

docs: .venv/installed-docs
	$(BIN)/python docs/site/build.py
	$(BIN)/zensical build --clean --strict
	@echo "To read it, with search: $(BIN)/zensical serve --open"

test: .venv/installed-test chromium golly vulkan docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto

# For the viewer's tests. CHROMIUM names a browser that is not found by these names.
chromium:
	@for name in "$${CHROMIUM:-chromium}" chromium-browser google-chrome; do \
		command -v "$$name" >/dev/null && exit 0; \
	done; \
	if [ "$$(id -u)" = 0 ] && [ -f /etc/debian_version ]; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
			apt-get install -y -qq --no-install-recommends chromium fonts-liberation; \
	else \
		echo "The viewer's tests need Chromium: install it, or set CHROMIUM to its path." >&2; \
		exit 1; \
	fi

# Its bgolly is the independent answer for pattern files. Without it those tests are skipped.
golly:
	@command -v bgolly >/dev/null && exit 0; \
	if [ "$$(id -u)" = 0 ] && [ -f /etc/debian_version ]; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
			apt-get install -y -qq --no-install-recommends golly; \
	else \
		echo "The comparisons with Golly are skipped: install it, with bgolly on the path." >&2; \
	fi

# For the gpu back end's tests. Without a card, Mesa's software stands in for one.
vulkan:
	@[ "$$(uname)" != Linux ] && exit 0; \
	ls /usr/share/vulkan/icd.d/*.json >/dev/null 2>&1 && exit 0; \
	if [ "$$(id -u)" = 0 ] && [ -f /etc/debian_version ]; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
			apt-get install -y -qq --no-install-recommends mesa-vulkan-drivers libvulkan1; \
	else \
		echo "The gpu back end's tests need a Vulkan driver: install your card's, or Mesa's." >&2; \
		exit 1; \
	fi

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[docs]"
	touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q torch==2.13.0
	$(BIN)/python -m pip install -q -e ".[test]"
	touch $@

# make bench BENCH="life --quick" passes names and options on.
.PHONY: bench
bench: .venv-bench/installed .venv-brian/installed golly
	.venv-bench/bin/python -m benchmarks $(BENCH)

.venv-bench/installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install -q torch==2.13.0
	.venv-bench/bin/python -m pip install -q -e . -r benchmarks/requirements.txt
	touch $@

.venv-brian/installed: benchmarks/requirements-brian.txt
	$(PYTHON) -m venv .venv-brian
	.venv-brian/bin/python -m pip install -q -r benchmarks/requirements-brian.txt
	touch $@

# Each lower bound of pyproject.toml, exactly. On Linux that torch is a download of several GB.
# Old libraries use what their own, newer, dependencies have deprecated.
.PHONY: test-oldest
test-oldest: .venv-oldest/installed chromium golly vulkan
	.venv-oldest/bin/pytest -q -n auto -W ignore::DeprecationWarning

.venv-oldest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | tr -d '"' | tr '>' '=' > .venv-oldest/bounds.txt
	.venv-oldest/bin/python -m pip install -q -c .venv-oldest/bounds.txt -e ".[test,torch]"
	touch $@
