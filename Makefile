PYTHON := .venv/bin/python

.PHONY: zip demo test lint docs figures benchmark

zip:
	python3 tools/build_zip.py

demo:
	bash tools/setup.sh demo
	/usr/bin/python3 tools/demo.py

test: lint
	NUMBA_THREADING_LAYER=workqueue $(PYTHON) -m pytest

# mypy and Bandit read the plugin as it ships: under its installed name, without the tests.
lint:
	bash tools/setup.sh test
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) tools/build_zip.py --folder build/stage
	cd build/stage && ../../$(PYTHON) -m mypy --config-file ../../pyproject.toml \
		--cache-dir ../mypy -p gpr_workbench
	$(PYTHON) -m bandit -q -r build/stage

docs:
	bash tools/setup.sh test
	$(PYTHON) -m gpr_plugin ops --markdown > docs/operations.md

figures:
	bash tools/setup.sh test
	$(PYTHON) -m tools.figures

# The peers need a newer numpy than QGIS's, so they get an environment of their own.
benchmark:
	python3 -m venv build/peers
	build/peers/bin/python -m pip install -q -r benchmarks/requirements.txt
	build/peers/bin/python -m benchmarks $(ONLY)
