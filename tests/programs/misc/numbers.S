/* Operands of each format. What follows "shows" is what --interpret is to make of the line. */
	.text
	.globl	_start
_start:	larl	%r1,data
	ld	%f0,0(%r1)		/* shows 0.1? | 0.1? */
	adb	%f0,8(%r1)		/* shows 0.30000000000000004 | 0.2 */
	ledbr	%f2,%f0			/* shows 0.3 | 0.30000000000000004 */
	ldebr	%f2,%f2			/* shows 0.30000001192092896 */
	lxdb	%f4,16(%r1)		/* shows -2.5 | -2.5 */
	mxbr	%f4,%f4			/* shows 6.25 */
	cgxbr	%r2,5,%f4		/* shows 6.25 */
	lzdr	%f1			/* shows 0? */
	ddbr	%f0,%f1			/* shows inf | 0 */
	ldgr	%f3,%r2
	lghi	%r2,-1234
	cvd	%r2,160(%r15)		/* shows -1234 */
	unpk	176(5,%r15),164(4,%r15)	/* shows -1234 */
	pack	168(4,%r15),176(5,%r15)	/* shows -1234 */
	tp	8(2,%r1)		/* shows invalid */
#ifdef VECTORS
	vl	%v16,32(%r1)
	vrepif	%v17,-2			/* shows -2, -2, -2, -2 */
	vaf	%v18,%v16,%v17		/* shows -1, 0, 1, -6 | 1, 2, 3, -4 | -2, -2, -2, -2 */
	vmxlf	%v19,%v16,%v16		/* shows 1, 2, 3, 4294967292 | 1, 2, 3, 4294967292 */
	vuplf	%v19,%v16		/* shows 3, -4 | 1, 2, 3, -4 */
	vmef	%v20,%v16,%v17		/* shows -2, -6 | 1, 2, 3, -4 | -2, -2, -2, -2 */
	vpkg	%v21,%v19,%v20		/* shows 3, -4, -2, -6 | 3, -4 | -2, -6 */
	vcdgb	%v22,%v19,0,0		/* shows 3, -4 | 3, -4 */
	vfmadb	%v23,%v22,%v22,%v22	/* shows 12, 12 | 3, -4 */
	wfddb	%v24,%v22,%v23		/* shows 0.25 | 3 | 12 */
	vledb	%v25,%v22,0,0		/* shows 3, -4 | 3, -4 */
	vfchdb	%v26,%v22,%v25		/* shows 0, -1 | 3, -4 | 32, -512 */
	vrepg	%v27,%v19,1		/* shows -4, -4? | 3, -4? */
#else /* what QEMU lacks */
	ld	%f0,48(%r1)		/* shows 589824? | 589824? */
	ad	%f0,56(%r1)		/* shows 2.5 | 0.375 */
	lxdr	%f4,%f0			/* shows 2.5 | 2.5 */
	tbdr	%f2,0,%f0		/* shows 2.5 | 2.5 */
	lghi	%r2,1990
	cdgtr	%f0,%r2			/* shows 1990 */
	lghi	%r2,-8
	cdgtr	%f2,%r2			/* shows -8 */
	ddtr	%f1,%f0,%f2		/* shows -248.75 | 1990 | -8 */
	lxdtr	%f4,%f1,0		/* shows -248.75 | -248.75 */
	ap	160(8,%r15),168(4,%r15)	/* shows -2468 | -1234 */
#endif
	lghi	%r2,0
	svc	1

	.data
	.balign	16
data:	.double	0.1, 0.2, -2.5, 0
	.long	1, 2, 3, -4
	.quad	0x4122000000000000, 0x4060000000000000
