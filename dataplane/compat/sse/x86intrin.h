/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Stands in for the compiler's header under DPDK 22.11, which includes it everywhere and needs only
 * SSE 4.2 of it. Parsing the rest, mostly AVX-512, is two thirds of a typical file's build time.
 */
#ifdef __AVX__
#include_next <x86intrin.h>
#else
#include <nmmintrin.h>
#endif
