# Installing, and the Debian package. t390 finds its other files beside its executable.

PREFIX ?= /usr/local
VERSION = $(lastword $(shell build/t390 --version))

.PHONY: install uninstall deb native-check
install: all
	@scripts/install "$(DESTDIR)" "$(PREFIX)"

uninstall:
	@scripts/install --remove "$(DESTDIR)" "$(PREFIX)"

deb: all
	@scripts/make-deb "$(VERSION)" build

# Builds t390 as on IBM Z, but in the guest, and traces with the result.
native-check: all
	@scripts/fetch compiler build/packages/compiler
	@scripts/check-native build/packages/compiler build/native
