/* SPDX-License-Identifier: BSD-3-Clause */
/* A bond in the report. */
#include "bond/engine.h"

/* A live report warns of a fault for so long after it was last seen. */
#define RECENT (10000 * PSW_BOND_MS)

/* By then LACP has either agreed or given up. */
#define NEGOTIATION (4000 * PSW_BOND_MS)

static json_int_t figure(const uint64_t *counter)
{
    return (json_int_t)psw_counter_read(counter);
}

static bool is_recent(const struct psw_bond *bond, const struct psw_bond_fault *fault, uint64_t now)
{
    return figure(&fault->count) &&
           (bond->settings.recorded || now < psw_counter_read(&fault->time) + RECENT);
}

static const char *lacp_fault(const struct psw_bond *bond, unsigned index, uint64_t now)
{
    const struct psw_bond_member *member = &bond->members[index];
    if (bond->settings.recorded)
        return figure(&member->unsent) ? "was given more flows than it could carry" : NULL;
    if (now < psw_counter_read(&member->up_since) + NEGOTIATION)
        return NULL;
    if (!figure(&member->partner))
        return "hears no LACP; turn it on at the other end";
    return bond->carrying >> index & 1
               ? NULL
               : "has not agreed with its partner; put all members into one group at the other end";
}

void psw_bond_warn(const struct psw_bond *bond, uint64_t now, json_t *warnings)
{
    const struct psw_bond_settings *settings = &bond->settings;
    for (unsigned i = 0; i < settings->count; i++) {
        const struct psw_bond_member *member = &bond->members[i];
        const char *faults[2] = {NULL, NULL};
        if (!(bond->up >> i & 1))
            faults[0] = "has no carrier; check its cable";
        else if (settings->mode == PSW_BOND_LACP)
            faults[0] = lacp_fault(bond, i, now);
        else if (is_recent(bond, &member->missed, now))
            faults[0] = "misses frames that the other LAN brings; mend it before that one fails";
        if (is_recent(bond, &member->wrong_lan, now))
            faults[1] = "gets frames of the other LAN; look for swapped cables, or a link between "
                        "the LANs";
        const char *lan = settings->mode != PSW_BOND_PRP ? "" : i ? " (LAN B)" : " (LAN A)";
        for (unsigned n = 0; n < RTE_DIM(faults); n++)
            if (faults[n])
                json_array_append_new(warnings,
                                      json_sprintf("bond %s: member %s%s %s", settings->name,
                                                   settings->member_names[i], lan, faults[n]));
    }
}

static json_t *member_json(const struct psw_bond *bond, unsigned index)
{
    const struct psw_bond_member *member = &bond->members[index];
    const enum psw_bond_mode mode = bond->settings.mode;
    const bool up = bond->up >> index & 1, carrying = bond->carrying >> index & 1;
    const char *idle = mode == PSW_BOND_LACP ? "negotiating" : "standby";
    json_t *row =
        json_pack("{ss ss sb sb sI sI sI sI}", "name", bond->settings.member_names[index], "state",
                  !up        ? "down"
                  : carrying ? "carrying"
                             : idle,
                  "link_up", up, "carrying", carrying, "packets_in", figure(&member->packets_in),
                  "packets_out", figure(&member->packets_out), "unsent", figure(&member->unsent),
                  "link_losses", figure(&member->link_losses));
    if (mode == PSW_BOND_PRP)
        json_object_update_new(row, json_pack("{ss sI sI sI}", "lan", index ? "B" : "A", "missed",
                                              figure(&member->missed.count), "wrong_lan",
                                              figure(&member->wrong_lan.count), "no_trailer",
                                              figure(&member->no_trailer)));
    const uint64_t partner = rte_cpu_to_be_64(psw_counter_read(&member->partner) << 16);
    const uint8_t *bytes = (const uint8_t *)&partner;
    if (partner)
        json_object_set_new(row, "partner",
                            json_sprintf("%02x:%02x:%02x:%02x:%02x:%02x", bytes[0], bytes[1],
                                         bytes[2], bytes[3], bytes[4], bytes[5]));
    return row;
}

/* The newest first. The older half of the ring is left for the writer. */
static json_t *events_json(const struct psw_bond *bond, uint64_t now)
{
    static const char *const causes[] = {"carrier", "partner", "preferred"};
    json_t *events = json_array();
    const uint64_t count = bond->event_count;
    for (uint64_t back = 1; back <= count && back <= PSW_BOND_EVENTS / 2; back++) {
        const struct psw_bond_event *event = &bond->events[(count - back) % PSW_BOND_EVENTS];
        const uint64_t time = RTE_MIN(psw_counter_read(&event->time), now);
        json_array_append_new(events, json_pack("{sf ss ss sI sI sI}", "seconds_ago",
                                                (double)(now - time) / 1e9, "member",
                                                bond->settings.member_names[figure(&event->member)],
                                                "cause", causes[figure(&event->cause)], "outage_ns",
                                                figure(&event->outage_ns), "packets_lost",
                                                figure(&event->packets_lost), "announced",
                                                figure(&event->announced)));
    }
    return events;
}

static json_t *list_of(json_t *report, const char *key)
{
    if (!json_object_get(report, key))
        json_object_set_new(report, key, json_array());
    return json_object_get(report, key);
}

void psw_bond_describe(const struct psw_bond *bond, uint64_t now, json_t *report)
{
    static const char *const modes[] = {
        [PSW_BOND_PRP] = "prp", [PSW_BOND_BACKUP] = "backup", [PSW_BOND_LACP] = "lacp"};
    json_t *members = json_array();
    for (unsigned i = 0; i < bond->settings.count; i++)
        json_array_append_new(members, member_json(bond, i));
    json_array_append_new(
        list_of(report, "bonds"),
        json_pack("{ss ss sI so* so so}", "name", bond->settings.name, "mode",
                  modes[bond->settings.mode], "failovers", figure(&bond->failovers), "hosts",
                  bond->hosts ? json_integer(psw_bond_hosts_count(bond->hosts, now)) : NULL,
                  "members", members, "events", events_json(bond, now)));
    psw_bond_warn(bond, now, list_of(report, "warnings"));
}
