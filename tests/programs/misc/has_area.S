/* Exits with 1 if the burst engine's memory is mapped, and else with 0. */
	.globl _start
_start:
	llihf %r2,0x180
	lghi %r3,1
	lay %r4,-8(%r15)
	svc 218 /* mincore */
	lcgr %r2,%r2
	lghi %r1,12 /* ENOMEM */
	sgr %r1,%r2
	srlg %r2,%r1,3
	svc 1 /* exit */
