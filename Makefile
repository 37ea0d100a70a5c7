RUN := scripts/run
BENCHMARKS = $(shell grep -l '^if __name__ == "__main__"' benchmarks/*.py)

.PHONY: help setup demo test lint bench
.NOTPARALLEL:

help: ## List these targets
	@sed -n 's/^\([a-z]*\):.*## /\1 /p' Makefile | while read -r name text; do printf '  make %-6s %s\n' $$name "$$text"; done

setup: ## Install the libraries and ROS under .env/, and build the messages
	@$(RUN) true

demo: ## Plan a delivery on the bundled example, over ROS
	@$(RUN) python scripts/demo.py

lint: setup ## Check style, types and the order of imports
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(RUN) lint-imports

test: lint ## Run the checks and every test
	OPENBLAS_NUM_THREADS=1 $(RUN) python -m pytest -n 2 --dist loadfile

bench: setup ## Measure speed, memory and route quality beside the peers
	@$(RUN) python -m pip install --quiet --editable '.[bench]'
	@status=0; for benchmark in $(BENCHMARKS); do \
		printf '\n## %s\n\n' $$benchmark; $(RUN) python $$benchmark || status=1; \
	done; exit $$status
