# Every target sets up what it needs, in .venv. Only one of these Pythons must be there.

# Those for which every dependency has a wheel. On another, pip would compile RocksDB and numpy.
PYTHONS := 3.11 3.12 3.13 3.14
# The first of these that will do makes .venv.
PYTHON ?= python3 python3.14 python3.13 python3.12 python3.11
SUPPORTED := -c 'import sys; sys.exit("%d.%d" % sys.version_info[:2] not in sys.argv)' $(PYTHONS)
NEEDS := ladle needs Python $(firstword $(PYTHONS)) to $(lastword $(PYTHONS))
BIN := .venv/bin
CHECK_VENV := $(BIN)/python $(SUPPORTED) || { echo "$(NEEDS): delete .venv, and try again" >&2; exit 1; }
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# What an editable install does not pick up by itself.
DECLARATIONS := $(wildcard $(addprefix service/ladle/,*/*.pxd */*/*.pxd */*/*/*.pxd))
COMPILED := $(DECLARATIONS) $(DECLARATIONS:.pxd=.py) service/ladle/formats/events/c/*
PACKAGING := pyproject.toml constraints.txt $(wildcard setup.py $(COMPILED))
PYTEST_ARGS ?= --numprocesses 3 --dist loadfile --no-loadscope-reorder
OLDER_KAFKAS ?= 2.8.2 3.3.2 3.9.1
ON_EACH_KAFKA := tests/clusters tests/engine/test_inputs.py tests/kafka/test_wire.py \
	tests/engine/test_faults.py::test_a_failed_or_doubtful_commit_is_survived \
	tests/worker/test_reset.py::test_changed_settings_are_refused_until_a_reset
ON_VALKEY := tests/stores tests/engine/test_faults.py -k "stores or redis"
BUILDER ?= docker
IMAGE ?= ladle:0.1.0
# The tests and the demo start many processes, each of which would else compile all it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test test-slow test-versions soak lint wheel-check image image-check picture constraints
.PHONY: bench bench-traffic bench-latency bench-recovery bench-bounds bench-refusals bench-serving

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-15s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

demo: .venv/has-local ## Watch samples follow a drifting stream; DEMO_ARGS="--duration 20s" ends it
	@$(BIN)/ladle demo $(DEMO_ARGS)

test: .venv/has-dev ## Run the unit tests, and each capability on a real Kafka and a real Redis
	$(BIN)/pytest -m "not slow" $(PYTEST_ARGS)

test-slow: .venv/has-dev ## Run the other tests: the long runs of faults and of the sampling laws
	$(BIN)/pytest -m slow $(PYTEST_ARGS)

test-versions: .venv/has-dev ## Run the main end-to-end tests on older Kafkas, and on Valkey
	for version in $(OLDER_KAFKAS); do \
		LADLE_TEST_KAFKA=$$version $(BIN)/pytest $(ON_EACH_KAFKA) $(PYTEST_ARGS) || exit; \
	done
	LADLE_TEST_REDIS=valkey $(BIN)/pytest $(ON_VALKEY) $(PYTEST_ARGS)

soak: .venv/has-dev ## Put three brokers and five workers through 100 faults; see SOAK_ARGS=--help
	$(BIN)/python -m tests.soak $(SOAK_ARGS)

lint: .venv/has-dev ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

wheel-check: | $(BIN)/pip ## Install a wheel and a git URL outside the checkout; try the demo and the page
	bash .ci/check-wheel $(BIN)/python

image: ## Build the container image; IMAGE=NAME:TAG names it, and BUILDER=podman works too
	$(BUILDER) build --tag $(IMAGE) $(IMAGE_ARGS) .

image-check: .venv/has-dev ## Build the image with buildah, as root, and run a worker from it
	bash .ci/check-image

bench: .venv/has-bench ## Compare throughput with Kafka Streams and others; see BENCH_ARGS=--help
	@$(BIN)/python -m benchmarks.throughput $(BENCH_ARGS)

bench-traffic: .venv/has-dev ## Measure the bytes that the broker stores for each byte of input
	@$(BIN)/python -m benchmarks.traffic $(BENCH_ARGS)

bench-latency: .venv/has-dev ## Time events to their snapshots, and measure an idle worker
	@$(BIN)/python -m benchmarks.latency $(BENCH_ARGS)

bench-recovery: .venv/has-dev ## Time a restore, and the pauses of a rolling restart
	@$(BIN)/python -m benchmarks.recovery $(BENCH_ARGS)

bench-bounds: .venv/has-dev ## Measure time and memory at ten times the usual size, and a key's cost
	@$(BIN)/python -m benchmarks.bounds $(BENCH_ARGS)

bench-refusals: .venv/has-dev ## Try bad events and settings under a cap on memory and time
	@$(BIN)/python -m benchmarks.refusals $(BENCH_ARGS)

bench-serving: .venv/has-dev ## Time the requests of `ladle serve` on 100,000 keys, and its memory
	@$(BIN)/python -m benchmarks.serving $(BENCH_ARGS)

picture: .venv/has-dev ## Redraw the README's pictures from real runs; it needs Chromium
	$(BIN)/python docs/img/draw_demo.py
	$(BIN)/python -m docs.img.draw_page

constraints: | $(BIN)/pip ## Pin dependencies anew; UV_ARGS=--upgrade also moves the existing pins
	$(INSTALL) uv
	$(BIN)/uv pip compile pyproject.toml --extra local --extra dev --universal --python-version 3.11 \
		--fork-strategy fewest --no-annotate --custom-compile-command "make constraints" \
		--quiet --output-file constraints.txt $(UV_ARGS)

$(BIN)/pip:
	@for python in $(PYTHON); do \
		if $$python $(SUPPORTED) 2>/dev/null; then \
			echo "$$python -m venv .venv"; exec $$python -m venv .venv; \
		fi; \
	done; \
	echo "$(NEEDS), for which its dependencies have wheels. Tried: $(PYTHON)." >&2; \
	echo "Put one on the PATH, or name it: make PYTHON=/path/to/python$(lastword $(PYTHONS))" >&2; \
	exit 1

.venv/has-local: $(PACKAGING) | $(BIN)/pip
	@$(CHECK_VENV)
	@echo "Installing ladle into .venv ..."
	@$(INSTALL) --no-compile --editable '.[local]'
	@touch $@

.venv/has-dev: $(PACKAGING) | $(BIN)/pip
	@$(CHECK_VENV)
	@echo "Installing ladle and its test tools into .venv ..."
	@$(INSTALL) --editable '.[local,dev]'
	@touch .venv/has-local $@

.venv/has-bench: .venv/has-dev
	@$(INSTALL) matplotlib
	@touch $@
