# Each target sets up what it needs, in a virtual environment inside the checkout.
PYTHON ?= python3

# The tests share out the cores, so each keeps to one unless it asks for more.
PYTEST = LOKY_MAX_CPU_COUNT=1 OMP_NUM_THREADS=1 .venv/bin/pytest -n auto --maxprocesses 4

.PHONY: demo test test-manual lab lint test-adelie benchmark docs clean

demo: .venv/.ldviz  ## Auto MPG to a printed summary and report.html
	.venv/bin/ldviz demo

test: .venv/.test  ## The tests
	$(PYTEST) --dist loadfile -m "not manual" $(ARGS)

test-manual: .venv/.test  ## The notebooks, the code in the docs, and the scripts of the evidence
	$(PYTEST) -m manual $(ARGS)

lab: .venv/.test  ## Open the first notebook
	.venv/bin/jupyter lab notebooks/1-tour.ipynb

lint: .venv/.lint node_modules/.package-lock.json  ## Python and JavaScript; needs Node.js
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports
	.venv/bin/python .ci/check_circles.py ldviz
	npm run --silent lint
	npm run --silent typecheck

test-adelie: .venv-adelie/.test  ## The numerical tests with adelie and NumPy 1.26
	.venv-adelie/bin/pytest $(addprefix tests/,solvers outcomes fitting stability results data storage)

benchmark: .venv-adelie/.test  ## Speed against peers; DATA=folder adds the real data sets
	.venv-adelie/bin/python examples/benchmarks/speed.py $(if $(DATA),--data $(DATA)) $(ARGS)

docs: .venv/.ldviz  ## Rewrite docs/api.md from the docstrings
	.venv/bin/python docs/make_api.py

clean:
	rm -rf .venv .venv-adelie node_modules report.html

.venv/bin/pip .venv-adelie/bin/pip:
	$(PYTHON) -m venv $(@:/bin/pip=)
	$(@:pip=python) -m pip install --quiet --upgrade "pip>=25.1"

# An environment made for an earlier ldviz has xgboost-cpu, which owns the same files as xgboost.
remove_xgboost_cpu = ! $(1) show --quiet xgboost-cpu 2>/dev/null || $(1) uninstall --quiet --yes xgboost-cpu xgboost

.venv/.ldviz: pyproject.toml | .venv/bin/pip
	@$(call remove_xgboost_cpu,.venv/bin/pip)
	.venv/bin/pip install --quiet --editable .
	@touch $@

.venv/.test: .venv/.ldviz
	.venv/bin/pip install --quiet --editable ".[dask,export]" --group test --group teachers --group browser --group notebooks
	@touch $@

.venv/.lint: .venv/.test
	.venv/bin/pip install --quiet --group lint
	@touch $@

# The tests that need TabPFN, scikit-survival, LIME or SHAP run once these are here.
# TORCH can name a smaller build than pip would choose.
.venv/.optional: .venv/.test
	.venv/bin/pip install --quiet --editable ".[tabpfn]" $(TORCH) scikit-survival --group evidence
	@touch $@

.venv-adelie/.test: pyproject.toml | .venv-adelie/bin/pip
	@$(call remove_xgboost_cpu,.venv-adelie/bin/pip)
	.venv-adelie/bin/pip install --quiet --editable ".[adelie]" "numpy==1.26.*" --group test
	@touch $@

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund
