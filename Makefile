# Every target sets up .venv first. Only Python 3.11 or later and make are needed.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: verify test plain-test lint docs figures install-test report faults mutants bench bench-check dashboard

verify: $(READY)  ## The quick verification report
	$(BIN)/ntverify verify

test: $(READY)  ## All tests
	$(BIN)/pytest --numprocesses 2 --dist worksteal

plain-test: $(READY)  ## The solver as plain Python: bounds checks, agreement, and coverage
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest -m uncompiled tests/solver
	$(BIN)/pytest -m plain --capture=no tests/solver/backends

# mypy cannot follow the mapping of analytic/ and solver/ in the checkout, so it reads an install.
lint: $(READY)  ## ruff on all code, strict mypy on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/lib build/typed
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --target build/typed .
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p ntverify

docs: $(READY)  ## The manual, as a site that needs no connection
	rm -rf build/manual
	$(BIN)/python docs/site/build.py build/manual
	@echo "Open build/manual/index.html"

figures: $(READY)  ## Follow the tutorials, and keep their pictures in docs/figures
	$(BIN)/python docs/site/figures.py

install-test: $(READY)  ## Install from a wheel and from git in new environments, and verify there
	$(BIN)/pytest -m install tests/test_install.py

report: $(READY)  ## Regenerate reports/ at the paper's sizes
	$(BIN)/ntverify verify --level paper --out ntverify-paper --overwrite
	$(BIN)/ntverify report ntverify-paper --markdown --out reports --overwrite

faults: $(READY)  ## Apply each seeded fault to a scratch copy, and show which case catches it
	$(BIN)/python tests/faults/run.py

mutants: $(READY)  ## Draw mechanical mutants, and run the tests that cover each: slow
	$(BIN)/python tests/mutants/run.py $(MUTANT_FLAGS)

bench: $(READY)  ## A quick local look at each kernel
	$(BIN)/pytest -m benchmark tests/test_benchmarks.py --benchmark-columns=median,iqr,rounds

bench-check: $(READY)  ## Run the asv suite once, with two of the cases: the tests run them all
	$(BIN)/asv machine --yes
	NTVERIFY_TRACKED_CASES="sod fermi-ii" $(BIN)/asv run --python=same --quick --dry-run --show-stderr

COMMITS ?= 3
dashboard: $(READY)  ## Benchmark the last commits, and write .asv/html
	$(BIN)/asv machine --yes
	$(BIN)/asv run --skip-existing-successful $(ASV_FLAGS) "--max-count=$(COMMITS) HEAD"
	$(BIN)/asv publish
	@echo "To open the dashboard: $(BIN)/asv preview --browser"

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt setuptools
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
