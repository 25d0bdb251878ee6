/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/validate.h"

#include "base/error.h"
#include "base/file.h"
#include "config/place.h"
#include "host/pci.h"
#include "port/device/text.h"

#include <rte_config.h>
#include <string.h>

static bool same_device(const struct psw_port_config *a, const struct psw_port_config *b)
{
    if (b->bond)
        return false;
    if (a->interface || b->interface)
        return a->interface && b->interface && !strcmp(a->interface, b->interface);
    return !strcmp(psw_device_name(a->device).text, psw_device_name(b->device).text);
}

/* net_pcap empties its output file as it is probed. */
static bool overwrites_input(const struct psw_config *config, const char *output)
{
    for (unsigned p = 0; p < config->port_count; p++)
        for (unsigned n = 0; config->ports[p].device && !config->ports[p].vacant; n++) {
            struct psw_device_text input =
                psw_device_argument(config->ports[p].device, "rx_pcap", n);
            if (!input.text[0])
                break;
            if (psw_file_protect(input.text, output, NULL))
                return true;
        }
    return psw_file_protect(config->path, output, NULL);
}

int psw_ports_validate(const struct psw_config *config, struct psw_error *error)
{
    unsigned devices = 0;
    for (unsigned p = 0; p < config->port_count; p++) {
        const struct psw_port_config *port = &config->ports[p];
        if (port->vacant || port->bond)
            continue;
        if (!port->device && !port->interface)
            return psw_config_fail(error, config, port->line,
                                   "port \"%s\" needs a device or an interface, such as "
                                   "device = \"0000:3b:00.0\" or interface = \"eth1\"",
                                   port->name);
        if (port->optional && port->device && !psw_pci_address(port->device).text[0])
            return psw_config_fail(
                error, config, port->line,
                "port \"%s\": a virtual device is made by the switch, and cannot be "
                "waited for; remove optional",
                port->name);
        if (!port->interface && ++devices > RTE_MAX_ETHPORTS)
            return psw_config_fail(error, config, port->line,
                                   "port \"%s\": this DPDK was built for %d devices; use kernel "
                                   "interfaces for the rest, or a DPDK with a larger max_ethports",
                                   port->name, RTE_MAX_ETHPORTS);
        struct psw_device_text output =
            psw_device_argument(port->device ? port->device : "", "tx_pcap", 0);
        if (output.text[0] && overwrites_input(config, output.text))
            return psw_config_fail(error, config, port->line,
                                   "port \"%s\": %s is also an input; give tx_pcap another file",
                                   port->name, output.text);
        for (unsigned other = 0; other < p; other++)
            if (!config->ports[other].vacant && same_device(port, &config->ports[other]))
                return psw_config_fail(
                    error, config, port->line,
                    "port \"%s\": %s belongs to port \"%s\"; give each its own", port->name,
                    port->interface ? port->interface : psw_device_name(port->device).text,
                    config->ports[other].name);
    }
    return 0;
}
