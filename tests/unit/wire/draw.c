/* SPDX-License-Identifier: BSD-3-Clause */
#include "draw.h"

#include <stdlib.h>

static unsigned between(struct psw_random *random, unsigned low, unsigned high)
{
    return low + psw_random_below(random, high - low + 1);
}

static bool one_in(struct psw_random *random, unsigned count)
{
    return !psw_random_below(random, count);
}

uint64_t setting(const char *name, uint64_t usual)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : usual;
}

static void draw_ports(struct psw_random *random, char **text, unsigned count, unsigned lcores,
                       bool known)
{
    append(text, "classes = ({ name = \"urgent\"; ethertype = %d; });\nports = (\n", URGENT);
    for (unsigned port = 0; port < count; port++) {
        append(text, "{ name = \"p%u\"; rate = \"%uM\"; mtu = 1500; ", port,
               one_in(random, 5) ? between(random, 1, 25) * 100 : 1000);
        if (known)
            append(text, "macs = \"02:00:00:00:00:%02x\"; ", port);
        const unsigned kind = psw_random_below(random, 4);
        if (kind == 0)
            append(text, "interface = \"v%u\"; ", port);
        if (kind == 1)
            append(text, "device = \"0000:%02x:00.0\"; queues = %u; ", port + 1,
                   between(random, 1, lcores));
        if (kind)
            append(text, "cost = \"%u ns\"; ", between(random, 100, 2000));
        append(text, "},\n");
    }
    append(text, ");\n");
}

/* Reservation i of a stream is for host i + 1. */
static void draw_reservations(struct psw_random *random, char **text, unsigned ports)
{
    bool taken[PSW_MAX_PORTS][PSW_MAX_PORTS] = {0}, grouped = false;
    const unsigned favourite = psw_random_below(random, ports);
    append(text, "reservations = (\n");
    for (unsigned index = 0, count = between(random, 1, 8); index < count; index++) {
        const unsigned to = one_in(random, 2) ? favourite : psw_random_below(random, ports);
        const unsigned from = (to + between(random, 1, one_in(random, 2) ? 1 : ports - 1)) % ports;
        const unsigned other = (from + 1) % ports == to ? (from + 2) % ports : (from + 1) % ports;
        append(text, "{ from = \"p%u\"; ", from);
        if (!grouped && one_in(random, 6)) {
            append(text, "to = [\"p%u\", \"p%u\"]; group = \"03:00:00:00:00:01\"; ", to, other);
            grouped = true;
        } else if (taken[from][to] || one_in(random, 2)) {
            append(text, "to = \"p%u\"; match = { source_mac = \"02:00:00:00:%02x:%02x\"; }; ", to,
                   index + 1, from);
        } else {
            append(text, "to = \"p%u\"; %s", to, one_in(random, 5) ? "" : "class = \"urgent\"; ");
            taken[from][to] = true;
        }
        if (one_in(random, 3))
            append(text, "period = \"%u us\"; size = %u; frames = %u; ", between(random, 250, 1000),
                   one_in(random, 2) ? 60 : between(random, 60, 400), between(random, 1, 3));
        else
            append(text, "rate = \"%uM\"; burst = %u; ", between(random, 1, 12),
                   between(random, 84, one_in(random, 2) ? 500 : 4000));
        if (one_in(random, 2))
            append(text, "deadline = \"%u us\"; ", between(random, 80, 1000));
        append(text, "},\n");
    }
    append(text, ");\n");
}

char *draw_switch(uint64_t seed, bool known)
{
    struct psw_random random = {seed};
    const unsigned ports = between(&random, 4, 14), lcores = between(&random, 1, 3);
    char *text = NULL;
    draw_ports(&random, &text, ports, lcores, known);
    draw_reservations(&random, &text, ports);
    append(&text, "lcores = [\"0-%u\"];\n", lcores - 1);
    if (lcores > 1 && one_in(&random, 3))
        append(&text, "placement = ({ module = 0; input = 0; output = 1; });\n");
    append(&text, "fabric = { queue = %u; %s%s };\n", 1U << between(&random, 3, 9),
           one_in(&random, 8) ? "central = 1; " : "",
           one_in(&random, 4) ? "scheduler = \"wfq\";" : "");
    return text;
}

static void draw_sender(struct psw_random *random, struct rig *rig, size_t index, uint64_t start)
{
    const struct psw_reservation *own = &rig->config->reservations[index];
    const bool fast = psw_fabric_core_plan(rig->fabric)->line_rate >> own->from & 1;
    struct source source = keeping_to(rig->config, index, (unsigned)index + 1);
    source.start = start;
    source.rhythm = one_in(random, 3) ? 0 : 2 * MS;
    if (!own->period_ns && one_in(random, 2))
        source.longest = RTE_MIN(own->burst - 24, 1514U);
    /* A babbler has no promise, and must cost no other its own. */
    if (fast && one_in(random, 4)) {
        source.rate = (double)rig->config->ports[own->from].rate;
        source.reservation = 0;
    }
    rig_add(rig, source);
}

void draw_traffic(struct rig *rig, uint64_t seed, uint64_t start)
{
    const struct psw_config *config = rig->config;
    struct psw_random random = {~seed};
    uint64_t exposed = 0;
    for (size_t index = 0; index < config->reservation_count; index++) {
        draw_sender(&random, rig, index, start);
        exposed |= PSW_BIT(config->reservations[index].from);
    }
    exposed &= ~psw_fabric_core_plan(rig->fabric)->own_ring;
    for (unsigned turn = 0; turn < 2 * config->port_count; turn++) {
        const unsigned from = turn / 2,
                       aim = psw_random_below(&random, (unsigned)config->reservation_count);
        struct source flood = {from, psw_random_below(&random, config->port_count), 100 + turn,
                               .rate = (double)config->ports[from].rate, .start = start};
        flood.to = turn % 2             ? config->reservations[aim].to
                   : one_in(&random, 3) ? EVERYONE
                                        : flood.to;
        flood.shortest = one_in(&random, 2) ? 1514 : 60;
        flood.longest = one_in(&random, 2) ? 1514 : 0;
        if (flood.to != from && !(exposed & PSW_BIT(from)))
            rig_add(rig, flood);
    }
}
