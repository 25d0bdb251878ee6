/* SPDX-License-Identifier: BSD-3-Clause */
/* Whether a PCI device is ready for DPDK, from sysfs alone. `root` is as in host.h. */
#ifndef PSW_HOST_PCI_H
#define PSW_HOST_PCI_H

#include "host/host.h"

struct psw_pci_address {
    char text[24]; /* as sysfs spells it; empty for a device string that is no PCI address */
};

/* `device` may be NULL, may leave out the domain, and may have arguments after a comma. */
struct psw_pci_address psw_pci_address(const char *device);

/* One of the device's files in sysfs. */
struct psw_host_text psw_pci_read(const char *root, struct psw_pci_address address,
                                  const char *file);

/* Whether it works on physical addresses, with no IOMMU, and so can reach only hugepages. */
bool psw_pci_needs_hugepages(const char *root, struct psw_pci_address address);

/* The device's NUMA node, or -1. */
int psw_pci_node(const char *root, struct psw_pci_address address);

struct psw_pci_problem {
    char what[256], cure[256];
};

/* Returns true, and describes the first obstacle, if DPDK could not drive the device. */
bool psw_pci_find_problem(const char *root, struct psw_pci_address address,
                          struct psw_pci_problem *problem);

#endif
