/*
 * The area that the burst engine shares with an address space, as offsets. The assembler reads this
 * too. What is written often has pages of its own, since storing near code is slow.
 */
#ifndef T390_TRACER_BURST_LAYOUT_H
#define T390_TRACER_BURST_LAYOUT_H

/* Doublewords: see struct s390_anchors. */
#define AREA_SPILL 0
#define AREA_CURSOR 128
#define AREA_LIMIT 136
#define AREA_COUNT 144
#define AREA_TARGET 152
#define AREA_IS_31_BIT 160
#define AREA_HAS_VECTORS 168
#define AREA_ANSWER 176
#define AREA_SPILLED_CC 184
#define AREA_NOTE_CURSOR 192
#define AREA_EARLIER_NOTE_CURSOR 200
#define AREA_QUESTION 208  /* not 0 while the thread asks for a translation */
#define AREA_SVC_FRAME 256 /* see struct s390_svc_frame */
#define AREA_SLOTS 1024

/* The bits of AREA_QUESTION. */
#define QUESTION_ASKED 1
#define QUESTION_FROM_UNLOGGED 2
#define QUESTION_COMPUTED 4 /* a computed branch has found no translation */

/*
 * Where computed branches lead. A bucket, chosen by the low 16 bits of a program address, is a word
 * with the offset of the first link in its chain, or 0.
 */
#define AREA_BUCKETS 0x1000
#define BUCKETS_SIZE 0x20000 /* for recorded code, and then as many for unlogged code */
#define AREA_RECENT (AREA_BUCKETS + 2 * BUCKETS_SIZE) /* see struct s390_recent */
#define RECENT_BITS 12
#define RECENT_SIZE (16 << RECENT_BITS) /* likewise, twice */
#define AREA_LINKS (AREA_RECENT + 2 * RECENT_SIZE)
#define LINK_PC 0
#define LINK_CODE 8 /* a word each: the offsets of the code, and of the next link */
#define LINK_NEXT 12
#define LINK_SIZE 16

#define AREA_SVC_TABLE 0x1f0000
#define AREA_FILTER 0x200000
#define AREA_LOG 0x400000
#define LOG_SIZE 0x400000    /* there are two */
#define AREA_CODE 0xc00000   /* begins with runtime.S */
#define AREA_NOTES 0x2700000 /* see arch/s390x/condition.h */
#define AREA_SIZE 0x2800000

#endif
