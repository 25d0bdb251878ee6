/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/links.h"

#include "host/pci.h"
#include "report/table.h"
#include "runtime/reload/fit.h"

#include <unistd.h>

/* Copper links negotiate for several seconds after their device starts. */
#define LINK_POLLS 100
#define LINK_POLL_US 100000

void psw_await_links(struct psw_live *live)
{
    unsigned polls = 0;
    for (unsigned i = 0; i < live->config->port_count; i++) {
        const struct psw_port_config *port = &live->config->ports[i];
        struct psw_port_link *link = &live->links[i];
        if (port->vacant)
            continue;
        bool needed = !port->rate_given && psw_pci_address(port->device).text[0];
        while (!(*link = psw_port_link(&live->ports->port[i])).up && needed && polls++ < LINK_POLLS)
            usleep(LINK_POLL_US);
        psw_fit_note(live, live->config, i, *link);
    }
}

uint64_t psw_watch_links(struct psw_live *live)
{
    uint64_t changed = 0;
    for (unsigned i = 0; i < live->config->port_count; i++) {
        if (live->config->ports[i].vacant)
            continue;
        const struct psw_port_link link = live->config->ports[i].bonded
                                              ? psw_port_link(&live->ports->port[i])
                                              : psw_switch_link(live->sw, i);
        const bool speed = link.up && link.rate;
        if (link.up != live->links[i].up || (speed && link.rate != live->links[i].rate))
            fprintf(stderr, "port %s: link %s%s%s\n", live->config->ports[i].name,
                    link.up ? "up" : "down", speed ? " at " : "",
                    speed ? psw_rate_text((double)link.rate).text : "");
        live->links[i] = link;
        changed |= (uint64_t)psw_fit_note(live, live->config, i, link) << i;
    }
    return changed;
}
