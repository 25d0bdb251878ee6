/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/bonds.h"

#include "report/traffic/text.h"

#include <string.h>

static void print_members(const json_t *bond, bool prp, FILE *out)
{
    struct psw_table table = {0};
    psw_table_row(&table, "member\tstate\tin\tout\tunsent\tlink losses%s",
                  prp ? "\tmissed\twrong LAN\tno trailer" : "");
    size_t index;
    const json_t *member;
    json_array_foreach (json_object_get(bond, "members"), index, member)
        psw_table_row(
            &table, "%s%s%s\t%s\t%lld\t%lld\t%lld\t%lld%s%s%s", psw_traffic_name(member, "name"),
            prp ? ", LAN " : "", psw_traffic_name(member, "lan"), psw_traffic_name(member, "state"),
            psw_traffic_count(member, "packets_in"), psw_traffic_count(member, "packets_out"),
            psw_traffic_count(member, "unsent"), psw_traffic_count(member, "link_losses"),
            psw_count_cell(prp, member, "missed").text,
            psw_count_cell(prp, member, "wrong_lan").text,
            psw_count_cell(prp, member, "no_trailer").text);
    psw_table_print(&table, out);
}

static void print_event(const json_t *event, FILE *out)
{
    const char *cause = psw_traffic_name(event, "cause");
    fprintf(out, "%.1f s ago, %s ", json_number_value(json_object_get(event, "seconds_ago")),
            psw_traffic_name(event, "member"));
    if (!strcmp(cause, "preferred"))
        fputs("gave way to a preferred member", out);
    else
        fprintf(out, "lost its %s", cause);
    if (psw_traffic_count(event, "outage_ns"))
        fprintf(out, "; that cost at most %s, and %lld outgoing packets",
                psw_field_time(event, "outage_ns").text, psw_traffic_count(event, "packets_lost"));
    else
        fputs(", without a gap", out);
    if (psw_traffic_count(event, "announced"))
        fprintf(out, "; hosts announced: %lld", psw_traffic_count(event, "announced"));
    fputs(".\n", out);
}

void psw_bonds_print(const json_t *report, FILE *out)
{
    size_t index, place;
    const json_t *bond, *event;
    json_array_foreach (json_object_get(report, "bonds"), index, bond) {
        const json_int_t failovers = psw_traffic_count(bond, "failovers");
        fprintf(out, "\nBond %s (%s): %lld failover%s\n", psw_traffic_name(bond, "name"),
                psw_traffic_name(bond, "mode"), failovers, failovers == 1 ? "" : "s");
        print_members(bond, !strcmp(psw_traffic_name(bond, "mode"), "prp"), out);
        json_array_foreach (json_object_get(bond, "events"), place, event)
            print_event(event, out);
    }
}
