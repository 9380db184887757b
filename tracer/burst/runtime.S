/*
 * The routines that all translations share. They are copied to the start of the area's code, and
 * like a translation they keep the condition code and use no stack.
 *
 * The way back to the tracer is a harmless system call, not a trap. So the program's signal mask
 * and actions play no part, and if the call returns with no answer, the tracer has gone.
 */
#include "arch/s390x/sigframe.h"
#include "tracer/burst/layout.h"

#define AREA(offset) .Lstart - AREA_CODE + (offset)
#define SPILL(n) AREA(AREA_SPILL + 8 * (n))

#define SYS_getpid 20
#define SYS_sigreturn 119
#define SYS_rt_sigprocmask 175

/* The kernel's struct sigframe, at the end of the log so that a handler has room below it. */
#define FRAME (AREA_CODE - 0x1000)

/* A struct runtime_state: from here on, these registers are spilled. */
.macro state spilled, pc_register=0
0:	.subsection 1
	.short 0b - .Lstart, \spilled, \pc_register
	.subsection 0
.endm

.macro label name
	.globl runtime_\name
runtime_\name:
.endm

.macro ask question
	lghi %r1,\question
	stgrl %r1,AREA(AREA_QUESTION)
	svc SYS_getpid
	j .Lanswered
.endm

.macro dispatcher name, buckets, recent, question
	label dispatch\name
	state 0
	stgrl %r1,SPILL(1)
	stgrl %r2,SPILL(2)
	stgrl %r3,SPILL(3)
	stgrl %r4,SPILL(4)
	state 0x1e
	lgrl %r2,AREA(AREA_TARGET)
	llghr %r1,%r2
	srl %r1,1
	sll %r1,2
	lghi %r3,0 /* in the 31-bit mode LARL sets only the low half */
	larl %r3,AREA(0)
	llgf %r1,0+\buckets(%r1,%r3)
1:	cgije %r1,0,3f
	lg %r4,LINK_PC(%r1,%r3)
	cgrje %r4,%r2,2f
	llgf %r1,LINK_NEXT(%r1,%r3)
	j 1b
2:	llgf %r1,LINK_CODE(%r1,%r3)
	la %r1,0(%r1,%r3)
	sllg %r4,%r2,63 - RECENT_BITS
	srlg %r4,%r4,64 - RECENT_BITS
	sllg %r4,%r4,4
	la %r4,0(%r4,%r3)
	stmg %r1,%r2,0+\recent(%r4)
	lgrl %r2,SPILL(2)
	lgrl %r3,SPILL(3)
	lgrl %r4,SPILL(4)
	br %r1
3:	lgrl %r3,SPILL(3)
	lgrl %r4,SPILL(4)
	state 0x06
	ask (\question | QUESTION_COMPUTED)

	label leave\name
	state 0x02, 1
	stgrl %r1,AREA(AREA_TARGET)
	stgrl %r2,SPILL(2)
	state 0x06
	ask \question
.endm

	.machine z13
	.machinemode zarch
	.section .rodata
	.subsection 1
	.balign 8
	label states
	.subsection 0
	.balign 8
.Lstart:
	label start
	dispatcher , (AREA_BUCKETS), (AREA_RECENT), QUESTION_ASKED
	dispatcher _unlogged, (AREA_BUCKETS + BUCKETS_SIZE), (AREA_RECENT + RECENT_SIZE), (QUESTION_ASKED | QUESTION_FROM_UNLOGGED)

	label refuse
	state 0x02, 1
	stgrl %r1,AREA(AREA_TARGET)
	stgrl %r2,SPILL(2)
	state 0x06
	svc SYS_getpid
	label refused

/* The tracer may have left the address of code to go on with. */
.Lanswered:
	lgrl %r1,AREA(AREA_ANSWER)
	cgije %r1,0,.Lorphan
	lghi %r2,0
	stgrl %r2,AREA(AREA_ANSWER)
	lgrl %r2,SPILL(2)
	br %r1

/* Goes to the target with all registers true, and so with none to hold its address. */
.Lorphan:
	lgrl %r1,AREA(AREA_IS_31_BIT)
	cgije %r1,0,1f
	ipm %r2
	lrl %r1,AREA(AREA_TARGET + 4)
	j 3f
1:	larl %r1,AREA(FRAME)
	stmg %r0,%r15,S390_FRAME_GR(%r1)
	larl %r2,SPILL(1)
	mvc S390_FRAME_GR + 8(16,%r1),0(%r2)
	lgr %r15,%r1
	epsw %r2,%r3
	stm %r2,%r3,S390_FRAME_PSW(%r15)
	lgrl %r2,AREA(AREA_TARGET)
	stg %r2,S390_FRAME_PSW + 8(%r15)
	la %r2,S390_FRAME_PSW(%r15)
	stg %r2,S390_FRAME_MASK + 8(%r15)
	stam %a0,%a15,S390_FRAME_AR(%r15)
	stfpc S390_FRAME_FPC(%r15)
	.irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15
	std \n,S390_FRAME_FR + 8 * \n(%r15)
	.endr
	lgrl %r2,AREA(AREA_HAS_VECTORS)
	cgije %r2,0,4f
	.irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15
	vsteg \n,S390_FRAME_VR_LOW + 8 * \n(%r15),1
	.endr
	vstm %v16,%v31,S390_FRAME_VR_HIGH(%r15)
4:	lghi %r3,0
	la %r4,S390_FRAME_MASK(%r15)
	lghi %r5,8
	svc SYS_rt_sigprocmask
	svc SYS_sigreturn

/* In the 31-bit mode a relative branch reaches every address. */
3:	stgrl %r3,SPILL(3)
	larl %r3,2f
	sr %r1,%r3
	sra %r1,1
	st %r1,2(%r3)
	spm %r2
	lgrl %r1,SPILL(1)
	lgrl %r2,SPILL(2)
	lgrl %r3,SPILL(3)
2:	jg 2b

/* For the tracer's own calls. */
	label call
	svc 0
	label end

	.subsection 1
	label states_end

	.section .note.GNU-stack,"",@progbits
