/* SPDX-License-Identifier: BSD-3-Clause */
#include "host/drivers.h"
#include "port/check/inspect.h"
#include "port/device/socket_file.h"
#include "port/device/text.h"
#include "port/kernel/notes.h"
#include "port/kernel/sockets.h"

#include <dirent.h>

#define CURE_SIZE 256

/* A name may hold anything but a slash or a space, and the cure will be pasted into a shell. */
static struct psw_host_text quoted(const char *name)
{
    struct psw_host_text result = {.text = ""};
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-";
    for (size_t at = 0; *name && at + 2 < sizeof(result.text); name++) {
        if (!strchr(plain, *name))
            result.text[at++] = '\\';
        result.text[at++] = *name;
    }
    return result;
}

static void add_interface_notes(struct psw_inspection *inspection, const char *subject,
                                const struct psw_port_config *port, const struct psw_netdev *netdev)
{
    struct psw_interface_note notes[PSW_MAX_INTERFACE_NOTES];
    const bool xdp =
        psw_sockets_prefer_xdp(port, netdev) && !psw_sockets_xdp_suits(port, netdev, NULL);
    const unsigned count = psw_interface_notes(netdev, xdp, notes);
    for (unsigned i = 0; i < count; i++)
        psw_inspect_note(inspection, notes[i].loses_frames ? PSW_FINDING_WARNING : PSW_FINDING_OK,
                         subject, notes[i].cure, "%s", notes[i].text.message);
}

static void inspect_interface(struct psw_inspection *inspection, const char *subject,
                              const struct psw_port_config *port)
{
    struct psw_netdev netdev;
    struct psw_error error;
    char cure[CURE_SIZE];
    const char *name = port->interface;
    const int result = psw_netdev_read(name, &netdev, &error);
    if (result == -ENODEV && port->optional) {
        psw_inspect_note(inspection, PSW_FINDING_WARNING, subject, NULL,
                         "there is no interface \"%s\" yet; the port is down until there is", name);
    } else if (result) {
        psw_inspect_note(inspection, PSW_FINDING_PROBLEM, subject, "ip -brief link", "%s",
                         error.message);
    } else if (port->mtu_given && port->mtu > netdev.mtu) {
        snprintf(cure, sizeof(cure), "ip link set dev %.32s mtu %u", quoted(name).text, port->mtu);
        psw_inspect_note(inspection, PSW_FINDING_PROBLEM, subject, cure, "%s has an MTU of only %u",
                         name, netdev.mtu);
    } else if (port->driver && !strcmp(port->driver, "af_xdp") &&
               psw_sockets_xdp_suits(port, &netdev, &error)) {
        psw_inspect_note(inspection, PSW_FINDING_PROBLEM, subject, "driver = \"af_packet\";", "%s",
                         error.message);
    } else if (!netdev.up) {
        snprintf(cure, sizeof(cure), "ip link set dev %.32s up", quoted(name).text);
        psw_inspect_note(inspection, PSW_FINDING_WARNING, subject, netdev.enabled ? NULL : cure,
                         netdev.enabled ? "%s has no carrier" : "%s is down", name);
    } else {
        psw_inspect_note(inspection, PSW_FINDING_OK, subject, NULL, "%s is up, with an MTU of %u",
                         name, netdev.mtu);
    }
    if (!result)
        add_interface_notes(inspection, subject, port, &netdev);
}

/* A virtual device's name begins with its driver's, and so does the name of the library. */
static bool has_driver(const char *device)
{
    static const char start[] = "librte_net_";
    DIR *drivers = opendir(RTE_EAL_PMD_PATH);
    if (!drivers)
        return true;
    bool found = false;
    for (const struct dirent *entry; !found && (entry = readdir(drivers));) {
        char driver[NAME_MAX + 1];
        found = !strncmp(entry->d_name, start, strlen(start)) &&
                sscanf(entry->d_name + strlen(start), "%255[^.]", driver) == 1 &&
                psw_device_is(device, driver);
    }
    closedir(drivers);
    return found;
}

static void inspect_nic(struct psw_inspection *inspection, const char *subject,
                        const struct psw_port_config *port)
{
    const struct psw_pci_address address = psw_pci_address(port->device);
    struct psw_pci_problem problems[2];
    unsigned count = psw_pci_find_problem(inspection->root, address, &problems[0]);
    count += psw_drivers_find_problem(inspection->root, port->device, &problems[count]);
    for (unsigned i = 0; i < count; i++)
        psw_inspect_note(inspection, port->optional ? PSW_FINDING_WARNING : PSW_FINDING_PROBLEM,
                         subject, problems[i].cure, "%s", problems[i].what);
    if (!count)
        psw_inspect_note(inspection, PSW_FINDING_OK, subject, NULL, "%s is bound to %s",
                         address.text, psw_pci_read(inspection->root, address, "driver").text);
}

static void inspect_virtual_device(struct psw_inspection *inspection, const char *subject,
                                   const struct psw_port_config *port)
{
    const char *device = port->device;
    struct psw_device_captures captures;
    struct psw_error error;
    if (!has_driver(device))
        psw_inspect_note(inspection, PSW_FINDING_PROBLEM, subject, "apt-cache search librte-net-",
                         "%s is no PCI address, and no installed DPDK driver has such a name",
                         psw_device_name(device).text);
    else if (psw_device_captures(device, &captures, &error) || psw_socket_file_check(port, &error))
        psw_inspect_note(inspection, PSW_FINDING_PROBLEM, subject, NULL, "%s", error.message);
    else
        psw_inspect_note(inspection, PSW_FINDING_OK, subject, NULL, "%s is a virtual device",
                         psw_device_name(device).text);
}

void psw_inspect_ports(struct psw_inspection *inspection)
{
    for (unsigned p = 0; p < inspection->config->port_count; p++) {
        const struct psw_port_config *port = &inspection->config->ports[p];
        char subject[PSW_NAME_SIZE + 8];
        snprintf(subject, sizeof(subject), "port %s", port->name);
        if (port->vacant || port->bond)
            continue;
        if (port->interface)
            inspect_interface(inspection, subject, port);
        else if (psw_pci_address(port->device).text[0])
            inspect_nic(inspection, subject, port);
        else
            inspect_virtual_device(inspection, subject, port);
    }
}
