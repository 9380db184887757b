# The benchmarks: see docs/benchmarks.md.

BENCH_PRODUCTS := $(addprefix build/bench/,bare_run bare_step calls churn contained hits mainframe sort stores straight waking)

build/bench/%: bench/%.c
	@mkdir -p $(@D)
	@$(TARGET_CC) $(LANGUAGE) $(WARNINGS) -O2 -g -static -pthread $< -o $@

.PHONY: bench
bench: test-setup
	@scripts/fetch java build/packages/java
	@$(MAKE) $(BENCH_PRODUCTS)
	@python3 -B bench/run.py $(ONLY)
