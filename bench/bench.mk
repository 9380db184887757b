# The benchmarks: see docs/benchmarks.md.

BENCH_PRODUCTS := $(addprefix build/bench/,bare_run bare_step hits sort straight)

build/bench/%: bench/%.c
	@mkdir -p $(@D)
	@$(TARGET_CC) $(LANGUAGE) $(WARNINGS) -O2 -g -static $< -o $@

.PHONY: bench
bench: test-setup
	@$(MAKE) $(BENCH_PRODUCTS)
	@python3 -B bench/run.py $(ONLY)
