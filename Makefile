# Every command sets up .venv first if it has to. PYTHON chooses the interpreter for that.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
OLDEST := .venv-oldest
# TORCH=no leaves PyTorch out, and TORCH=cpu takes its CPU build. .venv remembers the choice.
LAST_TORCH := $(shell cat .venv/.torch 2>/dev/null || echo yes)
TORCH ?= $(LAST_TORCH)
# For work that already has a process on each core, or that is being timed.
ONE_THREAD := OMP_NUM_THREADS=1
LIBRARY := $(shell find tslib -type f -not -path '*/__pycache__/*')

# The notebook kernel and the tools are found on the PATH.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book course test lint unit notebooks site-test oldest lab refresh bench clean changed

# make book OUTPUTS=stored builds from the notebooks as they were saved, and runs none.
book: _build/.extensions
	@# Sphinx warns only about pages that it rereads, so after a failure it must reread them all.
	$(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going \
		|| { rm -rf _build/.doctrees; exit 1; }

course: $(READY)
	$(BIN)/python -m scripts.course

test: lint unit notebooks site-test

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

unit: $(READY)
	$(ONE_THREAD) $(BIN)/pytest -n auto --ignore tests/site

notebooks: $(READY)
	$(ONE_THREAD) $(BIN)/pytest -n auto --dist loadscope --nbval --nbval-current-env chapters

# A browser test waits minutes before it gives up, so a broken site must not fail them all in turn.
site-test: book
	$(BIN)/pytest -n auto --maxfail 4 tests/site

# The unit tests, with the oldest libraries that pyproject.toml allows. It needs Python 3.11.
oldest: $(OLDEST)/.ready
	PATH="$(CURDIR)/$(OLDEST)/bin:$$PATH" $(ONE_THREAD) $(OLDEST)/bin/pytest -n auto --ignore tests/site

$(OLDEST)/.ready: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11) and "The oldest libraries need Python 3.11: try make oldest PYTHON=python3.11")'
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python scripts/install.py --oldest
	touch $@

# make lab ARGS=--allow-root, in a container for example.
lab: $(READY)
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/contents.ipynb $(ARGS)

# make refresh NB=chapters/start/first-forecast.ipynb; without NB, every chapter.
refresh: $(READY)
	$(BIN)/python scripts/refresh.py $(NB)
	$(BIN)/python -m scripts.course.navigation

# make bench ARGS="--sample 300 --methods AutoETS"; without ARGS, everything.
# DATA=folder adds the data that are not bundled; see book/benchmarks.md.
bench: $(READY) .venv-peer/.ready
	$(BIN)/python benchmarks/agreement.py
	$(ONE_THREAD) $(BIN)/python benchmarks/fits.py
	$(ONE_THREAD) $(BIN)/python benchmarks/parallel.py
	$(ONE_THREAD) $(BIN)/python benchmarks/gaps.py
	$(BIN)/python benchmarks/m3.py $(ARGS)
ifndef ARGS
	$(BIN)/python benchmarks/seasons.py $(DATA)
	$(ONE_THREAD) $(BIN)/python benchmarks/pooled.py M3
	$(ONE_THREAD) $(BIN)/python benchmarks/pooled.py Tourism
	$(if $(DATA),$(ONE_THREAD) $(BIN)/python benchmarks/counts.py $(DATA))
	$(ONE_THREAD) $(BIN)/python benchmarks/hierarchy.py $(DATA)
	$(ONE_THREAD) $(BIN)/python benchmarks/panel.py
	$(ONE_THREAD) $(BIN)/python benchmarks/structural.py
	$(ONE_THREAD) $(BIN)/python benchmarks/reading.py
	$(ONE_THREAD) $(BIN)/python benchmarks/sizes.py
	$(ONE_THREAD) $(BIN)/python benchmarks/startup.py
	$(BIN)/python benchmarks/m3.py --methods AutoETS --peers aeon
	$(BIN)/python benchmarks/m3.py --methods AutoETS AutoARIMA --peers aeon skforecast --sample 100
endif

.venv-peer/.ready: benchmarks/requirements-peer.txt
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/python -m pip install --quiet -r $<
	touch $@

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml $(if $(filter $(LAST_TORCH),$(TORCH)),,changed)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@rm -f $@
	$(BIN)/python scripts/install.py --torch $(TORCH)
	touch $@

# Jupyter Book's cache notices a changed chapter but not a changed library.
_build/.library: $(READY) $(LIBRARY)
	rm -rf _build/.jupyter_cache
	mkdir -p _build
	touch $@

# Nor does Sphinx notice a change to the code that makes its pages.
_build/.extensions: _build/.library $(wildcard book/_ext/*.py scripts/*.py scripts/course/*.py)
	rm -rf _build/.doctrees _build/html _build/jupyter_execute
	touch $@
