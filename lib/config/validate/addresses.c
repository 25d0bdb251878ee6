/* SPDX-License-Identifier: BSD-3-Clause */
/* Finding static addresses and prefixes that contradict each other. */
#include "config/validate/checks.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A MAC address is kept as a prefix of a length that no real one has, so one sort serves both. */
#define MAC_LENGTH 255

struct claim {
    struct psw_prefix prefix;
    uint8_t port;
};

static int compare_claims(const void *one, const void *other)
{
    return memcmp(one, other, sizeof(struct claim));
}

static const char *describe(const struct psw_prefix *prefix, char text[static 64])
{
    const uint8_t *bytes = prefix->address;
    if (prefix->length == MAC_LENGTH) {
        snprintf(text, 64, "%02x:%02x:%02x:%02x:%02x:%02x", bytes[0], bytes[1], bytes[2], bytes[3],
                 bytes[4], bytes[5]);
    } else {
        inet_ntop(prefix->ipv6 ? AF_INET6 : AF_INET, bytes, text, INET6_ADDRSTRLEN);
        snprintf(text + strlen(text), 8, "/%u", prefix->length);
    }
    return text;
}

static int list_claims(const struct psw_config *config, struct claim *claim,
                       struct psw_error *error)
{
    char text[64];
    for (unsigned index = 0; index < config->port_count; index++) {
        const struct psw_port_config *port = &config->ports[index];
        if (port->vacant)
            continue;
        for (size_t i = 0; i < port->mac_count; i++, claim++) {
            *claim = (struct claim){.prefix.length = MAC_LENGTH, .port = (uint8_t)index};
            memcpy(claim->prefix.address, &port->macs[i], sizeof(struct psw_mac));
            if (port->macs[i].bytes[0] & 1)
                return psw_config_fail(
                    error, config, port->line,
                    "%s is a group address, and those go to all ports; remove it "
                    "from port '%s'",
                    describe(&claim->prefix, text), port->name);
        }
        for (size_t i = 0; i < port->prefix_count; i++, claim++) {
            *claim = (struct claim){port->prefixes[i], (uint8_t)index};
            if (claim->prefix.length > (claim->prefix.ipv6 ? 128 : 32))
                return psw_config_fail(error, config, port->line,
                                       "the prefix %s is longer than its address",
                                       describe(&claim->prefix, text));
        }
    }
    return 0;
}

static int find_conflict(const struct psw_config *config, struct claim *claims, size_t count,
                         struct psw_error *error)
{
    qsort(claims, count, sizeof(*claims), compare_claims);
    for (const struct claim *claim = claims + 1; claim < claims + count; claim++) {
        if (claim->port == claim[-1].port ||
            memcmp(&claim->prefix, &claim[-1].prefix, sizeof(claim->prefix)) != 0)
            continue;
        char text[64];
        const struct psw_port_config *port = &config->ports[claim->port];
        return psw_config_fail(
            error, config, port->line, "%s is on both port '%s' and port '%s'; keep it on one",
            describe(&claim->prefix, text), config->ports[claim[-1].port].name, port->name);
    }
    return 0;
}

int psw_validate_addresses(const struct psw_config *config, struct psw_error *error)
{
    size_t macs = 0, prefixes = 0;
    for (unsigned i = 0; i < config->port_count; i++) {
        const struct psw_port_config *port = &config->ports[i];
        if (port->vacant)
            continue;
        if ((macs += port->mac_count) > config->hosts)
            return psw_config_fail(
                error, config, port->line,
                "there are more static addresses than the bridge's %u hosts; raise "
                "bridge.hosts",
                config->hosts);
        if ((prefixes += port->prefix_count) > PSW_MAX_PREFIXES)
            return psw_config_fail(error, config, port->line,
                                   "all ports together can have %d prefixes", PSW_MAX_PREFIXES);
    }
    struct claim *claims = calloc(macs + prefixes + 1, sizeof(*claims));
    if (!claims)
        return psw_fail_memory(error);
    int status = list_claims(config, claims, error);
    if (!status)
        status = find_conflict(config, claims, macs + prefixes, error);
    free(claims);
    return status;
}
