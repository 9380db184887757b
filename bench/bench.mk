# The benchmarks: see docs/benchmarks.md.

BENCH_PRODUCTS := $(addprefix build/bench/,bare_step sort straight)

build/bench/%: bench/%.c
	@mkdir -p $(@D)
	@$(TARGET_CC) $(LANGUAGE) $(WARNINGS) -O2 -g -static $< -o $@

.PHONY: bench
bench: test-setup
	@$(MAKE) $(BENCH_PRODUCTS)
	@python3 bench/run.py $(ONLY)
