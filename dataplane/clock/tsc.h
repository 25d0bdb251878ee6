/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_CLOCK_TSC_H
#define PSW_CLOCK_TSC_H

#include <stdint.h>

/*
 * The TSC's cycles in a second of the system clock, within 20 ppm. DPDK's own figure may be rounded
 * to 10 MHz, and a port that is paced 0.25% too fast fills its NIC. Each call measures afresh, for
 * about 5 ms, or for up to 100 ms and less exactly where the clock is slow to read. Needs no EAL.
 */
uint64_t psw_tsc_hz(void);

#endif
