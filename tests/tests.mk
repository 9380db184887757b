# The checks and tests. tests/run runs them all, and builds the traced programs itself.

SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
UNIT := $(wildcard tests/unit/*.c) $(PORTABLE) guest/link.c
ROLES := $(wildcard tests/roles/*.c) $(filter-out %/syntax.c,$(filter arch/%,$(PORTABLE)))
TEST_PRODUCTS := build/tests/unit build/tests/roles

build/obj/sanitized/%.o: %.c
	@mkdir -p $(@D)
	@echo "CC $< (sanitized)"
	@$(CC) $(SANITIZE) $(COMPILE) -g -O1

build/tests/unit: $(call objects,sanitized,$(UNIT))
	@mkdir -p $(@D)
	@$(CC) $(SANITIZE) $^ $(LIBS) $(shell pkg-config --libs check) -o $@

build/tests/roles: $(call objects,s390x,$(ROLES))
	@mkdir -p $(@D)
	@$(TARGET_CC) -static $^ -o $@

ifdef STATIC_LIBS
TEST_PRODUCTS += build/tests/unit-s390x build/machines/6.12/t390
TEST_PACKAGES := qemu7 qemu10 hercules programs binutils

# A t390 whose guest has another kernel. It finds that beside its executable.
build/machines/%/t390: build/packages/kernel-% build/t390 build/obj/init scripts/make-initramfs
	@scripts/make-initramfs build/packages/system build/obj/init $(@D)/guest $<
	@ln -sfrt $(@D)/guest $(addprefix build/guest/,t390 t390-exit sysroot)
	@cp build/t390 $@

build/packages/kernel-%:
	@scripts/fetch $(@F) $@

build/packages/kernel-5.10:
	@scripts/install-packages kernel
	@scripts/fetch source-5.10 build/packages/source-5.10
	@scripts/build-kernel build/packages/source-5.10 $@

# The same tests, big-endian.
build/tests/unit-s390x: $(call objects,s390x,$(UNIT) guest/no_dlopen.c)
	@mkdir -p $(@D)
	@$(TARGET_CC) -static -Wl,--wrap=dlopen $^ $(STATIC_LIBS) -lcheck_pic -lsubunit -lm -o $@
endif

.PHONY: test test-setup test-programs test-projects test-answers test-machines test-native
test-setup: all
	@scripts/install-packages test
	@for set in $(TEST_PACKAGES); do scripts/fetch $$set build/packages/$$set || exit; done

test: test-setup
	@$(MAKE) $(JOBS) $(TEST_PRODUCTS)
	@tests/run $(ONLY)

test-programs: test-setup
	@for set in java servers rustc rust-std; do scripts/fetch $$set build/packages/$$set || exit; done
	@tests/run --slow $(or $(ONLY),debian. kills. languages.)

test-projects: test-setup
	@scripts/install-packages projects
	@for set in rustc rust-std kernel-6.12; do scripts/fetch $$set build/packages/$$set || exit; done
	@tests/run --slow $(or $(ONLY),project.)

test-answers: test-setup
	@tests/run --slow $(or $(ONLY),findings. origins.)

test-machines: test-setup
	@$(MAKE) $(foreach kernel,5.10 6.12 unstable,build/machines/$(kernel)/t390)
	@tests/run --slow $(or $(ONLY),machines.)

# An emulated compiler and Python are slow, so this takes one case of most tests.
NATIVE_TESTS := --one-case attach. conditions. console. crash. decode.syntax engines. errors. exact. \
	exits. expressions. harm. hazards. machines. names. origins. recording. reports. restrictions. \
	roles. selection. skipped. terminal. traps. travel. values. watch. window.

test-native: test-setup
	@$(MAKE) $(JOBS) $(TEST_PRODUCTS)
	@scripts/fetch native build/packages/native
	@scripts/test-native build/packages/native $(or $(ONLY),$(NATIVE_TESTS))
