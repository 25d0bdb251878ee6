/* SPDX-License-Identifier: BSD-3-Clause */
#include "host/pci.h"

#include <dirent.h>
#include <limits.h>
#include <rte_pci.h>
#include <stdio.h>
#include <string.h>

#define DEVICE "/sys/bus/pci/devices/%s"
#define CLASS_NETWORK 0x02
#define VENDOR_MELLANOX 0x15b3

struct psw_pci_address psw_pci_address(const char *device)
{
    struct psw_pci_address address = {""};
    char name[sizeof(address.text)];
    struct rte_pci_addr parsed;
    if (!device)
        return address;
    if (!strncmp(device, "pci:", 4))
        device += 4;
    snprintf(name, sizeof(name), "%.*s", (int)strcspn(device, ","), device);
    if (!rte_pci_addr_parse(name, &parsed))
        rte_pci_device_name(&parsed, address.text, sizeof(address.text));
    return address;
}

struct psw_host_text psw_pci_read(const char *root, struct psw_pci_address address,
                                  const char *file)
{
    return psw_host_read(root, DEVICE "/%s", address.text, file);
}

bool psw_pci_needs_hugepages(const char *root, struct psw_pci_address address)
{
    return strstr(psw_pci_read(root, address, "driver").text, "uio") ||
           !strcmp(psw_pci_read(root, address, "iommu_group/name").text, "vfio-noiommu");
}

int psw_pci_node(const char *root, struct psw_pci_address address)
{
    return (int)psw_host_number(psw_pci_read(root, address, "numa_node"), -1);
}

static bool is_one_of(const char *driver, const char *const *names)
{
    while (*names && strcmp(*names, driver) != 0)
        names++;
    return *names;
}

/* vfio hands over a whole IOMMU group or nothing, so no member may have a kernel driver. */
static bool find_group_problem(const char *root, const char *address,
                               struct psw_pci_problem *problem)
{
    static const char *const harmless[] = {"", "vfio-pci", "pci-stub", "pcieport", NULL};
    char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s" DEVICE "/iommu_group/devices", root, address);
    DIR *group = opendir(path);
    bool found = false;
    for (const struct dirent *member; group && !found && (member = readdir(group));) {
        struct psw_host_text driver = psw_host_read(root, DEVICE "/driver", member->d_name);
        found = member->d_name[0] != '.' && !is_one_of(driver.text, harmless);
        if (!found)
            continue;
        snprintf(problem->what, sizeof(problem->what),
                 "%s shares its IOMMU group with %.23s, which is bound to %.63s", address,
                 member->d_name, driver.text);
        snprintf(problem->cure, sizeof(problem->cure), "dpdk-devbind.py --bind=vfio-pci %.23s",
                 member->d_name);
    }
    if (group)
        closedir(group);
    return found;
}

bool psw_pci_find_problem(const char *root, struct psw_pci_address address,
                          struct psw_pci_problem *problem)
{
    /* NVIDIA's devices stay with their kernel driver; the uio drivers use no IOMMU. */
    static const char *const without_vfio[] = {"mlx5_core", "mlx4_core", "igb_uio",
                                               "uio_pci_generic", NULL};
    const char *name = address.text;
    const size_t size = sizeof(problem->what);
    long class = psw_host_number(psw_host_read(root, DEVICE "/class", name), -1);
    if (class < 0 || class >> 16 != CLASS_NETWORK) {
        snprintf(problem->what, size,
                 class < 0 ? "this host has no PCI device %s" : "%s is no network device", name);
        snprintf(problem->cure, size, "dpdk-devbind.py --status-dev net  # lists the addresses");
        return true;
    }
    struct psw_host_text driver = psw_host_read(root, DEVICE "/driver", name);
    if (is_one_of(driver.text, without_vfio))
        return false;
    if (psw_host_number(psw_host_read(root, DEVICE "/vendor", name), 0) == VENDOR_MELLANOX) {
        snprintf(problem->what, size, "%s works only through its kernel driver", name);
        snprintf(problem->cure, size, "dpdk-devbind.py --bind=mlx5_core %s", name);
        return true;
    }
    if (!psw_host_read(root, DEVICE "/iommu_group", name).found &&
        psw_host_read(root, "/sys/module/vfio/parameters/enable_unsafe_noiommu_mode").text[0] !=
            'Y') {
        snprintf(problem->what, size,
                 "%s is behind no IOMMU (VT-d or AMD-Vi must be on in the firmware too)", name);
        snprintf(problem->cure, size,
                 "echo 'GRUB_CMDLINE_LINUX=\"$GRUB_CMDLINE_LINUX intel_iommu=on iommu=pt\"' "
                 ">/etc/default/grub.d/iommu.cfg && update-grub && reboot");
        return true;
    }
    if (strcmp(driver.text, "vfio-pci") != 0) {
        snprintf(problem->what, size, "%s is bound to %.63s, not to vfio-pci", name,
                 driver.text[0] ? driver.text : "no driver");
        snprintf(problem->cure, size, "modprobe vfio-pci && dpdk-devbind.py --bind=vfio-pci %s",
                 name);
        return true;
    }
    return find_group_problem(root, name, problem);
}
