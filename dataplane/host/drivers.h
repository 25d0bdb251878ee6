/* SPDX-License-Identifier: BSD-3-Clause */
/* Whether the DPDK driver and the firmware of a PCI device are installed. Needs no EAL. */
#ifndef PSW_HOST_DRIVERS_H
#define PSW_HOST_DRIVERS_H

#include "host/pci.h"

/*
 * Returns true, and describes the first, if one is missing. `device` is the whole device string.
 * Drivers and firmware are looked for under `root` if it has a folder of drivers, and else here.
 */
bool psw_drivers_find_problem(const char *root, const char *device,
                              struct psw_pci_problem *problem);

#endif
