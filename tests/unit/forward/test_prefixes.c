/* SPDX-License-Identifier: BSD-3-Clause */
/* The longest prefix, against a plain search, and at the stated limit. */
#include "base/random.h"
#include "rig.h"

#include <stdlib.h>

/* With few bits set, or few clear, addresses share much and lie at the edges of the space. */
static void random_address(struct psw_random *random, uint8_t *address, unsigned style)
{
    for (unsigned at = 0; at < 16; at++) {
        const uint8_t bits = (uint8_t)psw_random_next(random);
        const bool rare = !psw_random_below(random, 6);
        address[at] = style == 0 || rare ? bits : style == 1 ? 0 : UINT8_MAX;
    }
}

static void give_prefixes(struct psw_port_config *port, struct psw_random *random, size_t count,
                          unsigned style, bool hosts)
{
    port->prefixes = calloc(port->prefix_count = count, sizeof(*port->prefixes));
    for (struct psw_prefix *prefix = port->prefixes; count--; prefix++) {
        prefix->ipv6 = hosts || count % 2;
        prefix->length = hosts ? 128 : psw_random_below(random, prefix->ipv6 ? 129 : 33);
        random_address(random, prefix->address, style);
    }
}

static uint32_t find(const struct psw_prefixes *prefixes, bool ipv6, unsigned __int128 key)
{
    return psw_ranges_find(ipv6 ? &prefixes->ipv6 : &prefixes->ipv4, (uint64_t)(key >> 64),
                           (uint64_t)key);
}

/* Gives the ports of the longest as bits, since two may have the same prefix here. */
static unsigned search(const struct psw_config *config, bool ipv6, unsigned __int128 key)
{
    unsigned ports = 0, longest = 0;
    for (unsigned port = 0; port < config->port_count; port++)
        for (size_t at = 0; at < config->ports[port].prefix_count; at++) {
            const struct psw_prefix *prefix = &config->ports[port].prefixes[at];
            const unsigned __int128 differing = psw_span_of(prefix->address, 128).first ^ key;
            if (prefix->ipv6 != ipv6 || prefix->length < longest ||
                (prefix->length && differing >> (128 - prefix->length)))
                continue;
            ports = (prefix->length > longest ? 0 : ports) | 1U << port;
            longest = prefix->length;
        }
    return ports;
}

static void check_edges(const struct psw_config *config, const struct psw_prefixes *prefixes,
                        const struct psw_prefix *prefix)
{
    const struct psw_span span = psw_span_of(prefix->address, prefix->length);
    const unsigned __int128 keys[] = {span.first - 1, span.first, span.last, span.last + 1,
                                      psw_span_of(prefix->address, 128).first};
    for (unsigned at = 0; at < RTE_DIM(keys); at++) {
        const unsigned ports = search(config, prefix->ipv6, keys[at]);
        const uint32_t port = find(prefixes, prefix->ipv6, keys[at]);
        assert_true(port == PSW_NO_PREFIX ? !ports : ports >> port & 1);
    }
}

static void random_prefixes_agree_with_a_plain_search(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 150; seed++) {
        struct psw_random random = {seed};
        struct psw_config *config = switch_of(4, "", "");
        for (unsigned port = 0; port < 4; port++)
            give_prefixes(&config->ports[port], &random, 2 + seed / 4, seed % 3, false);
        struct psw_prefixes prefixes = {0};
        assert_true(psw_prefixes_init(&prefixes, config));
        for (unsigned port = 0; port < 4; port++)
            for (size_t at = 0; at < config->ports[port].prefix_count; at++)
                check_edges(config, &prefixes, &config->ports[port].prefixes[at]);
        psw_prefixes_release(&prefixes);
        psw_config_destroy(config);
    }
}

static void scattered_ipv6_hosts_fit_up_to_the_limit(void **state)
{
    (void)state;
    struct psw_random random = {1};
    struct psw_config *config = switch_of(2, "", "");
    give_prefixes(&config->ports[1], &random, PSW_MAX_PREFIXES, 0, true);
    struct rig *rig = rig_create(config);
    for (size_t at = 0; at < PSW_MAX_PREFIXES; at += 97) {
        const unsigned __int128 key = psw_span_of(config->ports[1].prefixes[at].address, 128).first;
        assert_int_equal(find(&rig->forwarding->prefixes, true, key), 1);
        assert_int_equal(find(&rig->forwarding->prefixes, true, key + 1), PSW_NO_PREFIX);
    }
    rig_destroy(rig);
}

static void a_prefix_decides_for_plain_ip_alone(void **state)
{
    (void)state;
    struct rig *rig = rig_create(
        switch_of(3, "|prefixes = ['10.0.0.0/8', '2001::/16'];|prefixes = '10.0.0.7/32';", ""));
    static const struct {
        const char *address;
        unsigned ports;
    } cases[] = {{"10.0.0.6", B}, {"10.0.0.7", C}, {"11.0.0.0", B | C}, {"2001::7", B}};
    for (unsigned index = 0; index < RTE_DIM(cases); index++) {
        const struct datagram datagram = {HOST(9), HOST(1), .destination = cases[index].address};
        assert_int_equal(offer(rig, A, to_port(datagram, 1, 1)), cases[index].ports);
        assert_int_equal(offer(rig, A, wrapped(to_port(datagram, 1, 1), MPLS)), B | C);
    }
    rig_destroy(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_prefixes_agree_with_a_plain_search),
        cmocka_unit_test(scattered_ipv6_hosts_fit_up_to_the_limit),
        cmocka_unit_test(a_prefix_decides_for_plain_ip_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
