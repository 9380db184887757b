/*
 * Executes EX from a shared mapping in the 24-bit mode, where the vDSO is out of reach. It exits
 * with the 7 that the target loads. Whether private code is within reach depends on where it is linked.
 */
	.globl _start
_start:
	larl %r2,arguments
	svc 90 /* mmap */
	larl %r1,code
	mvc 0(end - code,%r2),0(%r1)
	br %r2

code:
	basr %r3,0
0:	sam24
	lghi %r1,0
	ex %r1,target - 0b(%r3)
	svc 1 /* exit */
target:
	lghi %r2,7
end:

	.balign 8
arguments:
	.quad 0x800000, 4096, 7, 0x31, -1, 0 /* MAP_SHARED | MAP_FIXED | MAP_ANONYMOUS */
