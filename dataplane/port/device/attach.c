/* SPDX-License-Identifier: BSD-3-Clause */
/* Finding a device, and letting it go. */
#include "base/error.h"
#include "eal/log.h"
#include "host/drivers.h"
#include "port/device/device.h"
#include "port/device/socket_file.h"
#include "port/device/text.h"

#include <rte_dev.h>

/* mlx4, nfp and idpf do not name their ports after the PCI address. The first of them is taken. */
static bool find(struct psw_port *port, const char *name)
{
    if (!rte_eth_dev_get_port_by_name(name, &port->ethdev))
        return true;
    for (port->ethdev = rte_eth_find_next(0); port->ethdev < RTE_MAX_ETHPORTS;
         port->ethdev = rte_eth_find_next(port->ethdev + 1)) {
        struct rte_eth_dev_info info;
        if (port->physical && !rte_eth_dev_info_get(port->ethdev, &info) && info.device &&
            !strcmp(rte_dev_name(info.device), name) &&
            !(info.dev_flags && *info.dev_flags & RTE_ETH_DEV_REPRESENTOR))
            return true;
    }
    return false;
}

int psw_device_attach(struct psw_port *port, struct psw_error *error)
{
    const struct psw_device *self = port->state;
    struct psw_device_captures captures;
    int result = psw_device_captures(self->text, &captures, error);
    if (result)
        return result;
    struct psw_device_text name = psw_device_name(self->text);
    /* EAL has probed the PCI devices that it started with, and the user's --vdev options. */
    if (find(port, name.text))
        return 0;
    if (port->physical && !rte_eal_has_pci())
        return psw_fail(error, -ENODEV,
                        "the switch started with no PCI device, and so without the PCI bus; "
                        "its first one needs a restart");
    psw_socket_file_remove_dead(self->text);
    result = rte_dev_probe(self->text);
    struct psw_eal_reason reason = psw_eal_log_reason(result ? result : ENODEV);
    if (find(port, name.text))
        return 0;
    struct psw_pci_problem problem;
    if (port->physical && (psw_pci_find_problem("", psw_pci_address(self->text), &problem) ||
                           psw_drivers_find_problem("", self->text, &problem)))
        return psw_fail(error, -ENODEV, "%s; run: %s", problem.what, problem.cure);
    if (strstr(reason.text, "failed to parse device"))
        return psw_fail(error, -EINVAL,
                        "\"%s\" is neither a PCI address nor a virtual device such as net_memif0; "
                        "for a kernel interface write interface = \"%s\"",
                        name.text, name.text);
    return psw_fail(error, -ENODEV, "DPDK cannot open %s: %s", name.text, reason.text);
}

void psw_device_detach(struct psw_port *port)
{
    struct rte_eth_dev_info info = {0};
    if (port->ethdev == RTE_MAX_ETHPORTS)
        return;
    psw_device_pause_reserved(port);
    if (rte_eth_dev_info_get(port->ethdev, &info))
        info.device = NULL;
    rte_eth_dev_stop(port->ethdev);
    rte_eth_dev_close(port->ethdev);
    if (info.device)
        rte_dev_remove(info.device);
    port->ethdev = RTE_MAX_ETHPORTS;
}
