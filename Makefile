PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
CATALOGUE := src/forewarn/locale/es.po

.PHONY: demo test lint install-check messages

demo: $(READY)
	$(BIN)/forewarn demo

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install-check: $(READY)
	bash .ci/install-check

# Brings the Spanish catalogue up to date with the source; new messages are left empty, to be translated.
messages: $(READY)
	$(BIN)/pybabel -q extract -F babel.cfg --no-default-keywords -k say -k mark -k say_count:1,2 \
		--add-location=file -w 120 -o .venv/messages.pot src/forewarn
	$(BIN)/pybabel -q update -i .venv/messages.pot -o $(CATALOGUE) -l es -w 120 \
		--no-fuzzy-matching --ignore-obsolete --ignore-pot-creation-date

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	$(BIN)/python -m compileall -q src
	touch $@
