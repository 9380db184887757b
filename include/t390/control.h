/*
 * Markers with which a program turns its own trace on and off, for C, C++ and .S files:
 *
 *     T390_TRACE_ON();         T390_TRACE_ON
 *     interesting();           brasl %r14,interesting
 *     T390_TRACE_OFF();        T390_TRACE_OFF
 *
 * Each is one instruction that does nothing, and on other machines none. A program that has
 * T390_TRACE_ON runs at full speed until it gets there.
 */
#ifndef T390_CONTROL_H
#define T390_CONTROL_H

/* A marker is BC 0 with one of these displacements. The section lists its address, in 8 bytes. */
#define T390_MARKER_ON 0x391
#define T390_MARKER_OFF 0x390
#define T390_MARKER_SECTION ".t390.markers"

// clang-format off
#ifdef __s390x__
#define T390_MARKER_ENTRY .quad 390b
#else
#define T390_MARKER_ENTRY .long 0; .long 390b
#endif
#define T390_MARKER(which) 390: bc 0,which; .pushsection .t390.markers,"?"; T390_MARKER_ENTRY; .popsection
// clang-format on

#if defined __ASSEMBLER__
#define T390_TRACE_ON T390_MARKER(T390_MARKER_ON)
#define T390_TRACE_OFF T390_MARKER(T390_MARKER_OFF)
#elif defined __s390__
#define T390_QUOTE(...) #__VA_ARGS__
#define T390_EMIT(...) __asm__ __volatile__(T390_QUOTE(__VA_ARGS__) : : : "memory")
#define T390_TRACE_ON() T390_EMIT(T390_MARKER(T390_MARKER_ON))
#define T390_TRACE_OFF() T390_EMIT(T390_MARKER(T390_MARKER_OFF))
#else
#define T390_TRACE_ON() ((void)0)
#define T390_TRACE_OFF() ((void)0)
#endif

#endif
