RUN := scripts/run
PYTEST := OPENBLAS_NUM_THREADS=1 $(RUN) python -m pytest -n 2 --dist loadfile
BENCHMARKS = $(shell grep -l '^if __name__ == "__main__"' benchmarks/*.py)

.PHONY: help setup demo gazebo lint test test-jazzy bench bench-quick
.NOTPARALLEL:

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1 /p' Makefile | while read -r name text; do printf '  make %-11s %s\n' $$name "$$text"; done

setup: ## Install the libraries and ROS under .env/, and build the messages
	@$(RUN) true

demo: ## Plan a delivery on the bundled example, over ROS
	@$(RUN) python scripts/demo.py

gazebo: ## Drive a delivery in Gazebo, which is installed under .env/ if you have none
	@$(RUN) python scripts/gazebo_delivery.py

lint: setup ## Check style, types and the order of imports
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(RUN) lint-imports

test: lint ## Run the checks and every test
	$(RUN) python scripts/gazebo_install.py --if-possible
	$(PYTEST)

test-jazzy: ## Run the ROS tests on the wheels of ROS 2 Jazzy
	ROS_WHEELS=jazzy $(PYTEST) test/ros

bench: setup ## Measure speed, memory and route quality beside the peers
	@$(RUN) python -m pip install --quiet --prefer-binary --editable '.[bench]'
	@status=0; for benchmark in $(BENCHMARKS); do \
		printf '\n## %s\n\n' $$benchmark; $(RUN) python $$benchmark $(BENCH_FLAGS) || status=1; \
	done; exit $$status

bench-quick: BENCH_FLAGS = --quick
bench-quick: bench ## The same on smaller cases, in under five minutes
