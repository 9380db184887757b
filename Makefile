# make          build/t390 for this host; off s390x also the guest that it runs programs in
# make demo     installs what is missing, builds, and traces an example
# make test     the same, and runs all checks and tests; ONLY=WORD runs the tests with WORD in their names
# make test ONLY=--all  adds the cases that CI leaves out to save time
# make test-answers   tries why and check on every build of their mistakes; it is not in CI
# make test-programs  records Debian's OpenJDK, node, redis, nginx and postgres; it is not in CI
# make test-projects  runs an example under CMake, Meson, Cargo and Go, and fills sysroots; nor is this
# make test-machines  runs tests on Linux 5.10, 6.1, 6.12 and Debian unstable's; nor is this
# make test-native    runs tests inside the guest, as on an s390x machine; nor is this
# make bench    the same, and runs the benchmarks
# make install  takes PREFIX and DESTDIR, as does make uninstall; make deb makes a package in build/

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

CFLAGS ?= -O2 -g
GUEST_CFLAGS ?= -O2 -g
# The older compilers of RHEL 8 and SLES 15 warn about much that is correct.
IS_OLD_COMPILER := $(filter 7 8 9,$(firstword $(subst ., ,$(shell $(CC) -dumpversion 2>/dev/null))))
WARNINGS := $(if $(IS_OLD_COMPILER),,-Wall -Wextra -Wconversion -Wshadow -Werror)
LANGUAGE := -std=gnu11 -D_GNU_SOURCE -I.
COMPILE = $(LANGUAGE) $(WARNINGS) -MMD -MP -c $< -o $@

NATIVE := $(wildcard tracer/*.c tracer/*/*.[cS] cli/native/*.[cS]) debug/process.c
PORTABLE := $(filter-out $(NATIVE),$(wildcard $(addsuffix /*.c,arch/s390x arch/s390x/* base event \
	symbols symbols/data expr traps traps/parse session output output/export recording replay \
	analysis/* debug console gdb)))
GUEST := $(filter-out guest/no_dlopen.c,$(wildcard guest/*.c))
HOSTED := $(GUEST) $(wildcard cli/hosted/*.c)
EXIT_HOST := traps/exit_host/main.c
CLI := $(wildcard cli/*.c)
VIEWER := $(filter-out view/absent.c,$(wildcard view/*.c)) build/page.c
PAGE := $(wildcard $(addprefix view/page/*.,html css js svg))
INIT := $(wildcard guest/init/*.c) guest/job.c guest/link.c $(addprefix base/,alloc.c buffer.c codec.c error.c io.c)

LIBS := -ldw -lelf -lcapstone -liberty -ledit -lzstd -lz -lm -pthread
VIEWER_LIBS := -lmicrohttpd
UNWIND_LIBS := -lunwind-s390x -lunwind
objects = $(patsubst %,build/obj/$(1)/%.o,$(basename $(2)))

.PHONY: all setup products demo clean
all: setup
	@$(MAKE) $(JOBS) products

build/obj/host/%.o: %.c
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(CFLAGS) $(COMPILE)

build/page.c: scripts/embed-page view/page $(PAGE)
	@mkdir -p $(@D)
	@scripts/embed-page $(PAGE) >$@

ifeq ($(shell uname -m),s390x)
TARGET := host
TARGET_CC := $(CC)
LIBS := $(UNWIND_LIBS) $(LIBS)

setup:
	@scripts/install-packages build

products: build/t390 build/t390-exit

build/t390: $(call objects,host,$(PORTABLE) $(NATIVE) $(CLI) $(VIEWER))
	@echo "LD $@"
	@$(CC) $(LDFLAGS) $^ $(LIBS) $(VIEWER_LIBS) -o $@
else
TARGET := s390x
TARGET_CC := s390x-linux-gnu-gcc --sysroot=build/packages/libraries
STATIC_LIBS := $(UNWIND_LIBS) $(LIBS) -llzma -lbz2 -ltinfo -lbsd -lmd

setup:
	@scripts/install-packages build
	@scripts/fetch sysroot build/guest/sysroot
	@scripts/fetch libraries build/packages/libraries
	@scripts/fetch system build/packages/system

products: build/t390 build/t390-exit build/guest/t390 build/guest/t390-exit build/guest/initramfs \
	build/guest/kernel

build/t390: $(call objects,host,$(PORTABLE) $(HOSTED) $(CLI) $(VIEWER))
	@echo "LD $@"
	@$(CC) $(LDFLAGS) $^ $(LIBS) $(VIEWER_LIBS) -o $@

# Static, so that it runs whatever --sysroot holds.
build/guest/t390: $(call objects,s390x,$(PORTABLE) $(NATIVE) $(CLI) guest/no_dlopen.c view/absent.c)
	@echo "LD $@"
	@$(TARGET_CC) -static -Wl,--wrap=dlopen $^ $(STATIC_LIBS) -o $@

build/guest/t390-exit: $(call objects,s390x,$(EXIT_HOST))
	@$(TARGET_CC) $^ -ldl -o $@

build/obj/init: $(call objects,s390x,$(INIT))
	@$(TARGET_CC) -static -s $^ -o $@

build/guest/initramfs build/guest/kernel &: build/obj/init scripts/make-initramfs $(wildcard build/packages/system/boot/vmlinuz-*)
	@echo "PACK $@"
	@scripts/make-initramfs build/packages/system $< $(@D)
endif

build/obj/s390x/%.o: %.c
	@mkdir -p $(@D)
	@echo "CC $< (s390x)"
	@$(TARGET_CC) $(GUEST_CFLAGS) $(COMPILE)

build/obj/$(TARGET)/%.o: %.S
	@mkdir -p $(@D)
	@echo "AS $<"
	@$(TARGET_CC) -I. -MMD -MP -c $< -o $@

$(foreach kind,host s390x,$(call objects,$(kind),cli/sysroot.c)): $(addprefix scripts/,common.sh debian.sh sysroot-add.sh)

build/t390-exit: $(call objects,host,$(EXIT_HOST))
	@$(CC) $(LDFLAGS) $^ -ldl -o $@

# Exits for live runs: make build/exits/NAME.so, for examples/exits/NAME.c.
build/exits/%.so: examples/exits/%.c include/t390/exit.h
	@mkdir -p $(@D)
	$(TARGET_CC) -O2 -shared -fPIC -Iinclude $< -o $@

build/examples/%: examples/%.c
	@mkdir -p $(@D)
	$(TARGET_CC) -O1 -g -Wl,-z,now $< -o $@

demo: all
	@$(MAKE) build/examples/checksum
	build/t390 --from main --to printf -- build/examples/checksum Z

clean:
	rm -rf build

include packaging/install.mk tests/tests.mk bench/bench.mk
-include $(shell find build/obj -name '*.d' 2>/dev/null)
