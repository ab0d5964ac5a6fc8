PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test lint install-check messages migrations

demo: $(READY)
	$(BIN)/forewarn demo

# With a process on each core, more threads for linear algebra only wait for each other.
test: $(READY)
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install-check: $(READY)
	bash .ci/install-check

# Brings the Spanish catalogues up to date with the source. New messages are left empty in the one named by PART.
messages: $(READY)
	$(BIN)/python tools/catalogues.py $(or $(PART),morning)

migrations: $(READY)
	$(BIN)/python -m django makemigrations --settings forewarn.web.settings --no-header $(APP)
	$(BIN)/ruff format --quiet src/forewarn/web/$(APP)

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[web,postgres,planning,cluster,dev]"
	$(BIN)/python -m compileall -q src
	touch $@
