/* SPDX-License-Identifier: BSD-3-Clause */
#include "host/drivers.h"

#include "host/host.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <rte_common.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define LIBRARY "librte_net_"

struct driver_name {
    char text[32];
};

/* What to install, for a device that no installed driver knows. The first line that fits counts. */
static const struct {
    uint16_t vendor, first, last;
    const char *drivers[4];
} makers[] = {
    {0x1022, 0, UINT16_MAX, {"axgbe"}},         {0x1077, 0, UINT16_MAX, {"qede", "bnx2x"}},
    {0x1137, 0, UINT16_MAX, {"enic"}},          {0x1425, 0, UINT16_MAX, {"cxgbe"}},
    {0x14e4, 0, UINT16_MAX, {"bnxt", "bnx2x"}}, {0x15ad, 0, UINT16_MAX, {"vmxnet3"}},
    {0x15b3, 0x1000, 0x1010, {"mlx4"}},         {0x15b3, 0, UINT16_MAX, {"mlx5"}},
    {0x1924, 0, UINT16_MAX, {"sfc"}},           {0x19e5, 0, UINT16_MAX, {"hinic", "hns3"}},
    {0x19ee, 0, UINT16_MAX, {"nfp"}},           {0x1ae0, 0, UINT16_MAX, {"gve"}},
    {0x1af4, 0, UINT16_MAX, {"virtio"}},        {0x1d0f, 0, UINT16_MAX, {"ena"}},
    {0x1d6a, 0, UINT16_MAX, {"atlantic"}},      {0x1dd8, 0, UINT16_MAX, {"ionic"}},
    {0x8086, 0x0d9f, 0x0d9f, {"igc"}},          {0x8086, 0x0dbd, 0x0dcd, {"ice"}},
    {0x8086, 0x124c, 0x124f, {"ice"}},          {0x8086, 0x125b, 0x125f, {"igc"}},
    {0x8086, 0x12d1, 0x12de, {"ice"}},          {0x8086, 0x1452, 0x1452, {"idpf"}},
    {0x8086, 0x151d, 0x151d, {"ice"}},          {0x8086, 0x154c, 0x154c, {"iavf"}},
    {0x8086, 0x1571, 0x1571, {"iavf"}},         {0x8086, 0x1591, 0x159b, {"ice"}},
    {0x8086, 0x15f2, 0x15f3, {"igc"}},          {0x8086, 0x15f8, 0x15f8, {"igc"}},
    {0x8086, 0x1889, 0x1889, {"iavf"}},         {0x8086, 0x1888, 0x189a, {"ice"}},
    {0x8086, 0x3100, 0x3102, {"igc"}},          {0x8086, 0x374d, 0x374d, {"iavf"}},
    {0x8086, 0x37cd, 0x37cd, {"iavf"}},         {0x8086, 0x5503, 0x5503, {"igc"}},
    {0x8086, 0x579c, 0x579f, {"ice"}},          {0x8086, 0, UINT16_MAX, {"e1000", "i40e", "ixgbe"}},
    {0x8088, 0, UINT16_MAX, {"ngbe", "txgbe"}},
};

/* Drivers that do not start without a file. It may be compressed. */
static const struct {
    const char *driver, *pattern, *file, *cure;
} firmware[] = {
    {"bnx2x", "bnx2x/bnx2x-e2-7.13.11.0.fw", "bnx2x/bnx2x-e2-7.13.11.0.fw",
     "apt-get install firmware-bnx2x"},
    {"ice", "{,updates/}intel/ice/ddp/ice{,-????????????????}.pkg", "intel/ice/ddp/ice.pkg",
     "apt-get install firmware-intel-misc || apt-get install firmware-misc-nonfree"},
    {"qede", "qed/qed_init_values-8.40.33.0.bin", "qed/qed_init_values-8.40.33.0.bin",
     "apt-get install firmware-qlogic"},
};

/* Each driver lists its devices in a string for dpdk-pmdinfo.py, as [vendor, device, …]. */
static bool lists_device(int folder, const char *library, const char *identity)
{
    const int file = openat(folder, library, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return false;
    struct stat status = {0};
    fstat(file, &status);
    const size_t size = (size_t)status.st_size;
    void *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, file, 0);
    close(file);
    if (bytes == MAP_FAILED)
        return false;
    const bool found = memmem(bytes, size, identity, strlen(identity));
    munmap(bytes, size);
    return found;
}

static struct driver_name find_driver(DIR *folder, long vendor, long model)
{
    char identity[64];
    snprintf(identity, sizeof(identity), "[%ld, %ld, ", vendor, model);
    /* ice takes the virtual functions that it lists only for managing the physical one. */
    const bool is_iavf = vendor == 0x8086 && model == 0x1889;
    struct driver_name name;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (sscanf(entry->d_name, LIBRARY "%31[^.]", name.text) == 1 &&
            !(is_iavf && !strcmp(name.text, "ice")) &&
            lists_device(dirfd(folder), entry->d_name, identity))
            return name;
    return (struct driver_name){""};
}

/* Debian names a package after its library and the ABI, which ends the folder's name too. */
static void name_packages(long vendor, long model, struct psw_pci_problem *problem)
{
    const char *dash = strrchr(RTE_EAL_PMD_PATH, '-');
    const long abi = dash ? strtol(dash + 1, NULL, 10) : 0;
    size_t i = 0;
    while (i < RTE_DIM(makers) &&
           (makers[i].vendor != vendor || model < makers[i].first || model > makers[i].last))
        i++;
    const bool known = i < RTE_DIM(makers);
    char *at = stpcpy(problem->cure, known ? "apt-get install" : "apt-cache search librte-net-");
    for (const char *const *name = known ? makers[i].drivers : NULL; name && *name; name++)
        at += snprintf(at, (size_t)(problem->cure + sizeof(problem->cure) - at),
                       " librte-net-%s%s%ld", *name,
                       isdigit((unsigned char)(*name)[strlen(*name) - 1]) ? "-" : "", abi);
}

static bool has_firmware(const char *root, const char *pattern)
{
    char path[PATH_MAX];
    size_t length = 0;
    for (; *root && length < sizeof(path) / 2; root++) {
        path[length++] = '\\';
        path[length++] = *root;
    }
    snprintf(path + length, sizeof(path) - length, "/lib/firmware/%s{,.xz,.zst}", pattern);
    glob_t found;
    if (glob(path, GLOB_BRACE, NULL, &found))
        return false;
    globfree(&found);
    return true;
}

static bool lacks_firmware(const char *root, const char *driver, const char *device,
                           struct psw_pci_problem *problem)
{
    if (strstr(device, ",safe-mode-support=1") || strstr(device, ",ddp_pkg_file="))
        return false;
    for (size_t i = 0; i < RTE_DIM(firmware); i++) {
        if (strcmp(driver, firmware[i].driver) != 0 || has_firmware(root, firmware[i].pattern))
            continue;
        snprintf(problem->what, sizeof(problem->what), "%s needs the file /lib/firmware/%s",
                 psw_pci_address(device).text, firmware[i].file);
        snprintf(problem->cure, sizeof(problem->cure), "%s", firmware[i].cure);
        return true;
    }
    return false;
}

bool psw_drivers_find_problem(const char *root, const char *device, struct psw_pci_problem *problem)
{
    const struct psw_pci_address address = psw_pci_address(device);
    const long vendor = psw_host_number(psw_pci_read(root, address, "vendor"), -1);
    const long model = psw_host_number(psw_pci_read(root, address, "device"), -1);
    const char *files = psw_host_read(root, RTE_EAL_PMD_PATH).found ? root : "";
    char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s" RTE_EAL_PMD_PATH, files);
    DIR *folder = vendor < 0 || model < 0 ? NULL : opendir(path);
    if (!folder)
        return false;
    const struct driver_name driver = find_driver(folder, vendor, model);
    closedir(folder);
    if (!driver.text[0]) {
        snprintf(problem->what, sizeof(problem->what),
                 "no installed DPDK driver knows %s, which is a %04lx:%04lx", address.text, vendor,
                 model);
        name_packages(vendor, model, problem);
        return true;
    }
    if (!strncmp(driver.text, "mlx", 3) && !psw_pci_read(root, address, "infiniband_verbs").found) {
        snprintf(problem->what, sizeof(problem->what),
                 "%s has no verbs device, through which DPDK reaches it", address.text);
        snprintf(problem->cure, sizeof(problem->cure), "modprobe -a ib_uverbs %s_ib", driver.text);
        return true;
    }
    return lacks_firmware(files, driver.text, device, problem);
}
