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

/* Those of ports that are there. NULL without snooping; else the caller frees them. */
static struct psw_join *list_joins(const struct psw_fabric *fabric, size_t *count)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    struct psw_join *joins = config->snooping ? calloc(MOST_JOINS, sizeof(*joins)) : NULL;
    const size_t all = joins ? psw_bridge_joins(psw_fabric_bridge(fabric), joins, MOST_JOINS) : 0;
    *count = 0;
    for (size_t at = 0; at < all; at++)
        if (!config->ports[joins[at].port].vacant)
            joins[(*count)++] = joins[at];
    return joins;
}

json_t *psw_members_joined(const struct psw_fabric *fabric)
{
    size_t count;
    struct psw_join *joins = list_joins(fabric, &count);
    json_t *rows = json_array();
    for (size_t at = 0; at < count; at++)
        if (joins[at].kind == PSW_JOIN_MEMBER)
            json_array_append_new(
                rows, json_pack("{ss si ss si}", "group", psw_group_text(&joins[at].group).text,
                                "vlan", (int)joins[at].vlan, "port",
                                psw_fabric_config(fabric)->ports[joins[at].port].name,
                                "age_seconds", (int)joins[at].age));
    free(joins);
    return rows;
}

void psw_members_add(json_t *report, const struct psw_fabric *fabric)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    size_t count;
    struct psw_join *joins = report ? list_joins(fabric, &count) : NULL;
    if (!joins)
        return;
    for (size_t i = 0; i < RTE_DIM(lists); i++)
        json_object_set_new(report, lists[i], json_array());
    unsigned joined[PSW_MAX_PORTS] = {0};
    json_t *rows = json_object();
    for (const struct psw_join *join = joins; join < joins + count; join++) {
        joined[join->port] += join->kind == PSW_JOIN_MEMBER;
        json_array_append_new(json_object_get(row_of(report, rows, join), "ports"),
                              json_string(config->ports[join->port].name));
    }
    json_decref(rows);
    free(joins);
    add_ports(report, fabric, joined);
    if (json_array_size(json_object_get(report, "joins")) &&
        !json_array_size(json_object_get(report, "queriers")))
        json_array_append_new(json_object_get(report, "warnings"),
                              json_string("no IGMP or MLD querier is heard, so groups are flooded; "
                                          "run a querier, or list their ports in `groups`"));
}

static int by_place(const void *one, const void *other)
{
    const struct psw_host *a = one, *b = other;
    return a->port != b->port   ? (int)a->port - (int)b->port
           : a->vlan != b->vlan ? (int)a->vlan - (int)b->vlan
                                : (a->address > b->address) - (a->address < b->address);
}

static json_t *host_row(const struct psw_config *config, const struct psw_host *host)
{
    struct psw_group address = {.kind = PSW_GROUP_MAC};
    const rte_be64_t bytes = rte_cpu_to_be_64(host->address << 16);
    memcpy(address.address, &bytes, sizeof(bytes));
    json_t *row = json_pack("{ss si ss sb sb}", "address", psw_group_text(&address).text, "vlan",
                            (int)host->vlan, "port", config->ports[host->port].name, "static",
                            host->is_static, "silent", host->silent);
    if (!host->is_static)
        psw_traffic_set_count(row, "age_seconds", host->age_ns / 1000000000);
    return row;
}

json_t *psw_members_hosts(const struct psw_fabric *fabric)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    const size_t room = psw_bridge_count(psw_fabric_bridge(fabric));
    struct psw_host *hosts = calloc(room + 1, sizeof(*hosts));
    if (!hosts)
        return NULL;
    const size_t found = psw_bridge_hosts(psw_fabric_bridge(fabric), hosts, room);
    const size_t count = RTE_MIN(found, room);
    qsort(hosts, count, sizeof(*hosts), by_place);
    json_t *rows = json_array();
    for (const struct psw_host *host = hosts; host < hosts + count; host++)
        if (!config->ports[host->port].vacant)
            json_array_append_new(rows, host_row(config, host));
    free(hosts);
    return rows;
}

void psw_members_loops(const struct psw_fabric *fabric, uint64_t counts[PSW_MAX_PORTS])
{
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++)
        counts[port] = psw_word_load(&psw_fabric_bridge(fabric)->loops.moves[port]);
}
