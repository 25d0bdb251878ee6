/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/label.h"

#include "config/group.h"
#include "config/match.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print_value(FILE *out, const struct psw_match_value *value)
{
    const struct psw_prefix *prefix = &value->prefix;
    char text[INET6_ADDRSTRLEN];
    if (psw_match_is_mac(value->key)) {
        struct psw_group mac = {PSW_GROUP_MAC, {0}};
        memcpy(mac.address, prefix->address, sizeof(mac.address));
        fprintf(out, "\"%s\"", psw_group_text(&mac).text);
    } else if (psw_match_is_prefix(value->key)) {
        inet_ntop(prefix->ipv6 ? AF_INET6 : AF_INET, prefix->address, text, sizeof(text));
        if (prefix->length == (prefix->ipv6 ? 128 : 32))
            fprintf(out, "\"%s\"", text);
        else
            fprintf(out, "\"%s/%u\"", text, prefix->length);
    } else if (value->first != value->last) {
        fprintf(out, "\"%u-%u\"", value->first, value->last);
    } else {
        fprintf(out, value->key == PSW_MATCH_ETHERTYPE ? "0x%04x" : "%u", value->first);
    }
}

void psw_match_print(FILE *out, const struct psw_match *match)
{
    static const char *const names[PSW_MATCH_KEYS] = {
        "dscp", "vlan_priority", "mpls_traffic_class", "ethertype",     "udp_port",    "tcp_port",
        "mac",  "prefix",        "source_mac",         "source_prefix", "source_port", "vlan"};
    for (unsigned i = 0; i < match->count; i++) {
        const struct psw_match_value *value = &match->values[i];
        const bool first = !i || value[-1].key != value->key;
        const bool last = i + 1 == match->count || value[1].key != value->key;
        if (first)
            fprintf(out, "%s%s = %s", i ? " " : "", names[value->key], last ? "" : "[ ");
        print_value(out, value);
        fputs(!last ? ", " : first ? ";" : " ];", out);
    }
}

char *psw_match_text(const struct psw_match *match)
{
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return NULL;
    psw_match_print(out, match);
    if (!fclose(out))
        return text;
    free(text);
    return NULL;
}

static void append(struct psw_entry_label *label, const char *word, const char *quote,
                   const char *name)
{
    size_t used = strlen(label->text);
    snprintf(label->text + used, sizeof(label->text) - used, "%s%s %s%s%s", used ? " " : "", word,
             quote, name, quote);
}

struct psw_entry_label psw_reservation_label(const struct psw_config *config,
                                             const struct psw_reservation *reservation)
{
    struct psw_entry_label label = {""};
    const int ports = __builtin_popcountll(psw_reservation_ports(reservation));
    char text[104];
    if (*reservation->name)
        snprintf(label.text, sizeof(label.text), "'%s'", reservation->name);
    append(&label, "from", "'", config->ports[reservation->from].name);
    snprintf(text, sizeof(text), "%d ports", ports);
    if (reservation->group.kind != PSW_GROUP_NONE)
        append(&label, "to the group", "", psw_group_text(&reservation->group).text);
    else if (ports > 1)
        append(&label, "to", "", text);
    else
        append(&label, "to", "'", config->ports[reservation->to].name);
    if (reservation->match && !*reservation->name) {
        char *keys = psw_match_text(reservation->match);
        snprintf(text, sizeof(text), "{ %.90s%s }", keys ? keys : "",
                 !keys || strlen(keys) > 90 ? "..." : "");
        free(keys);
        append(&label, "matching", "", text);
    }
    if (reservation->traffic_class != PSW_NONE)
        append(&label, "in class", "'", config->classes[reservation->traffic_class].name);
    return label;
}

struct psw_entry_label psw_ceiling_label(const struct psw_config *config,
                                         const struct psw_ceiling *ceiling)
{
    if (ceiling->from == PSW_NONE && ceiling->to == PSW_NONE && ceiling->traffic_class == PSW_NONE)
        return (struct psw_entry_label){"all traffic"};
    struct psw_entry_label label = {"traffic"};
    if (ceiling->from != PSW_NONE)
        append(&label, "from", "'", config->ports[ceiling->from].name);
    if (ceiling->to != PSW_NONE)
        append(&label, "to", "'", config->ports[ceiling->to].name);
    if (ceiling->traffic_class != PSW_NONE)
        append(&label, "in class", "'", config->classes[ceiling->traffic_class].name);
    return label;
}
