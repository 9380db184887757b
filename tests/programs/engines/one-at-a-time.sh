#!/bin/sh
# QEMU takes interrupts only between its own blocks. This makes each instruction one.
case $* in
*-incoming*) exec qemu-system-s390x -singlestep "$@" ;;
*) exec qemu-system-s390x "$@" ;;
esac
