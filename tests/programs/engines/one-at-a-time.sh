#!/bin/sh
# QEMU takes interrupts only between its own blocks. This makes each instruction one.
qemu=$(dirname "$0")/../../../build/packages/qemu7/qemu-system-s390x
case $* in
*-incoming*) exec "$qemu" -singlestep "$@" ;;
*) exec "$qemu" "$@" ;;
esac
