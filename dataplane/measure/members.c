/* SPDX-License-Identifier: BSD-3-Clause */
#include "measure/members.h"

#include "config/group.h"
#include "fabric/inspect.h"
#include "forward/groups/joins.h"
#include "report/traffic/pairs.h"
#include "report/traffic/text.h"

#include <stdlib.h>

#define MOST_JOINS ((size_t)PSW_MAX_PORTS * PSW_JOIN_SLOTS)

static const char *const lists[] = {
    [PSW_JOIN_MEMBER] = "joins", [PSW_JOIN_ROUTER] = "routers", [PSW_JOIN_QUERIER] = "queriers"};

/* The row of a join's list, VLAN and group. `rows` finds those that were made before. */
static json_t *row_of(json_t *report, json_t *rows, const struct psw_join *join)
{
    const struct psw_group_text group = psw_group_text(&join->group);
    const char *family = join->group.kind == PSW_GROUP_IPV6 ? "IPv6" : "IPv4";
    const char *name = join->kind == PSW_JOIN_MEMBER ? group.text : family;
    char key[96];
    snprintf(key, sizeof(key), "%s %u %s", lists[join->kind], join->vlan, name);
    if (!json_object_get(rows, key)) {
        json_t *row = json_pack("{ss si s[]}", "group", name, "vlan", (int)join->vlan, "ports");
        json_array_append(json_object_get(report, lists[join->kind]), row);
        json_object_set_new(rows, key, row);
    }
    return json_object_get(rows, key);
}

static void add_ports(json_t *report, const struct psw_fabric *fabric, const unsigned *joined)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    for (unsigned port = 0; port < config->port_count; port++) {
        if (config->ports[port].vacant)
            continue;
        json_t *row = psw_traffic_port(report, config->ports[port].name);
        const uint64_t refused = psw_bridge_joins_refused(psw_fabric_bridge(fabric), port);
        psw_traffic_set_count(row, "joins", joined[port]);
        psw_traffic_set_count(row, "joins_refused", refused);
        if (refused)
            json_array_append_new(json_object_get(report, "warnings"),
                                  json_sprintf("port %s had no room for %lld joins; it holds %d",
                                               config->ports[port].name, (json_int_t)refused,
                                               PSW_JOINS_PER_PORT));
    }
}

void psw_members_add(json_t *report, const struct psw_fabric *fabric)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    struct psw_join *joins = report && config->snooping ? calloc(MOST_JOINS, sizeof(*joins)) : NULL;
    if (!joins)
        return;
    const size_t count = psw_bridge_joins(psw_fabric_bridge(fabric), joins, MOST_JOINS);
    for (size_t i = 0; i < RTE_DIM(lists); i++)
        json_object_set_new(report, lists[i], json_array());
    unsigned joined[PSW_MAX_PORTS] = {0};
    json_t *rows = json_object();
    for (const struct psw_join *join = joins; join < joins + RTE_MIN(count, MOST_JOINS); join++) {
        if (config->ports[join->port].vacant)
            continue;
        joined[join->port] += join->kind == PSW_JOIN_MEMBER;
        json_array_append_new(json_object_get(row_of(report, rows, join), "ports"),
                              json_string(config->ports[join->port].name));
    }
    json_decref(rows);
    free(joins);
    add_ports(report, fabric, joined);
    if (config->ageing_ns && json_array_size(json_object_get(report, "joins")) &&
        !json_array_size(json_object_get(report, "queriers")))
        json_array_append_new(json_object_get(report, "warnings"),
                              json_string("no IGMP or MLD querier is heard, so the joins of a host "
                                          "that sends nothing lapse after about five minutes; run "
                                          "a querier, or set bridge.ageing = 0"));
}
