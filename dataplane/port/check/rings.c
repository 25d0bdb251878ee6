/* SPDX-License-Identifier: BSD-3-Clause */
/* An lcore cannot sort what shares a receive ring, so a bound depends on what else is in it. */
#include "host/pci.h"
#include "port/check/inspect.h"
#include "port/steer/rules.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define VIRTIO_VENDOR 0x1af4

/* From best to worst. */
enum ring {
    BY_KERNEL,
    BY_NIC,
    SHARED
};

static enum ring ring_of(const struct psw_inspection *inspection,
                         const struct psw_port_config *port)
{
    enum ring worst = BY_KERNEL;
    for (unsigned i = 0; i < port->member_count; i++) {
        const enum ring ring = ring_of(inspection, &inspection->config->ports[port->members[i]]);
        worst = ring > worst ? ring : worst;
    }
    if (!port->device)
        return worst;
    const struct psw_pci_address address = psw_pci_address(port->device);
    const bool sorts =
        address.text[0] &&
        psw_host_number(psw_pci_read(inspection->root, address, "vendor"), 0) != VIRTIO_VENDOR;
    return sorts ? BY_NIC : SHARED;
}

static bool keeps_up(const json_t *ports, const char *name)
{
    size_t i;
    const json_t *port;
    json_array_foreach (ports, i, port)
        if (!strcmp(json_string_value(json_object_get(port, "name")), name))
            return json_is_true(json_object_get(port, "line_rate"));
    return false;
}

static void inspect_ring(struct psw_inspection *inspection, unsigned p, bool line_rate)
{
    const struct psw_config *config = inspection->config;
    const enum ring ring = ring_of(inspection, &config->ports[p]);
    struct psw_steering *steering = psw_steering_create(config, p, false);
    const bool steers = psw_steers(steering), coarse = steers && steering->coarse;
    const bool by_default = steers && !steering->rules[steering->count - 1].fields;
    free(steering);
    char subject[PSW_NAME_SIZE + 8];
    snprintf(subject, sizeof(subject), "port %s", config->ports[p].name);
    const char *why = ring == SHARED                 ? "its device cannot sort packets"
                      : !steers                      ? "a reservation has no class, group or match"
                      : ring == BY_NIC && by_default ? "a NIC cannot pick out the default class"
                                                     : NULL;
    if (!why)
        psw_inspect_note(inspection, coarse ? PSW_FINDING_WARNING : PSW_FINDING_OK, subject, NULL,
                         "reserved traffic has a receive ring of its own%s%s",
                         ring == BY_NIC ? " if the NIC takes the rules; the log tells if not" : "",
                         coarse ? "; the matches are too many, so similar packets get in too" : "");
    else if (line_rate)
        psw_inspect_note(inspection, PSW_FINDING_OK, subject, NULL,
                         "reserved traffic shares its receive ring, as %s; that is polled fast "
                         "enough for senders that keep to the port's rate",
                         why);
    else
        psw_inspect_note(
            inspection, PSW_FINDING_WARNING, subject,
            ring == SHARED ? "rate = \"...\";  # lower, and held to by the sender; or give the "
                             "stream a port of its own"
                           : "match = { ... };  # in each reservation from this port",
            "reserved traffic shares its receive ring, as %s; other traffic that enters "
            "by this port can delay it there, or crowd it out",
            why);
}

void psw_inspect_rings(struct psw_inspection *inspection, const json_t *ports)
{
    const struct psw_config *config = inspection->config;
    uint64_t inputs = 0;
    for (size_t i = 0; i < config->reservation_count; i++)
        inputs |= UINT64_C(1) << config->reservations[i].from;
    for (unsigned p = 0; p < config->port_count; p++)
        if (inputs >> p & 1)
            inspect_ring(inspection, p, keeps_up(ports, config->ports[p].name));
}
