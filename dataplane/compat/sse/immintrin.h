/* SPDX-License-Identifier: BSD-3-Clause */
/* As x86intrin.h beside it. This is the one that DPDK includes under clang. */
#ifdef __AVX__
#include_next <immintrin.h>
#else
#include <nmmintrin.h>
#endif
