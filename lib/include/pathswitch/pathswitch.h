/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * All of libpathswitch. Only the fabric needs a running EAL, and no header needs DPDK's.
 * Build with: pkg-config --cflags --libs pathswitch
 */
#ifndef PATHSWITCH_PATHSWITCH_H
#define PATHSWITCH_PATHSWITCH_H

#include <pathswitch/config.h>
#include <pathswitch/control.h>
#include <pathswitch/error.h>
#include <pathswitch/fabric.h>
#include <pathswitch/model.h>
#include <pathswitch/plan.h>
#include <pathswitch/stats.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The version of the library that is loaded, such as "0.1.0". */
const char *psw_version(void);

#ifdef __cplusplus
}
#endif

#endif
