/* SPDX-License-Identifier: BSD-3-Clause */
/* As x86intrin.h beside it. This is the one that DPDK includes under clang. */
#if defined(__AVX__) || defined(PSW_WANTS_AVX)
#include_next <immintrin.h>
#else
#include <nmmintrin.h>
#endif
