/* The program that `t390 doctor --self-test` traces: a whole ELF file, which sample.S holds. */
#ifndef T390_CLI_NATIVE_SAMPLE_H
#define T390_CLI_NATIVE_SAMPLE_H

#define SAMPLE_BASE 0x10000   /* the page with its main loop */
#define SAMPLE_HELPER 0x11000 /* the page with a function that the loop calls */
#define SAMPLE_DATA 0x12000   /* begins with a doubleword that is stored into once in each round */
#define SAMPLE_START 0x10200  /* from here on, every run is the same */
#define SAMPLE_ROUNDS 12

#ifndef __ASSEMBLER__
extern const unsigned char sample_start[], sample_end[];
#endif

#endif
