/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The forwarding stage alone, on 64-byte UDP frames that are in the cache, and its classifier
 * beside rte_acl. Each figure is the best of many short runs.
 *
 * Usage: forwarding [CASE [RUNS]]
 */
#include "base/error.h"
#include "base/random.h"
#include "eal/eal.h"
#include "forward/forward.h"
#include "forward/groups/queriers.h"
#include "report/table.h"

#include <inttypes.h>
#include <rte_acl.h>
#include <rte_cycles.h>
#include <stdlib.h>
#include <sys/mman.h>

#define PACKETS 2048
#define BURST 32
#define SOURCES 256
#define RULES 32
#define HOST UINT64_C(0x020000000000)
#define GROUP UINT64_C(0x01005e010101)

#define ACCESS "vlan = 10;"
#define TRUNK "trunk = [10, 11, 12, 13, 14, 15, 16, 17];"

/* 32 values, of which each frame meets some, and which rule_of gives to rte_acl too. */
#define MIXED                                                                                     \
    "classes = ({ name = \"w\"; ethertype = \"0x88b0, 0x88b1, 0x88b2, 0x88b3\"; },"               \
    "{ name = \"x\"; udp_port = \"0-9, 20-29, 40-49, 60-69, 80-89, 100-109, 120-129, 140-149\";"  \
    "  tcp_port = \"0-9, 20-29, 40-49, 60-69\"; },"                                               \
    "{ name = \"y\"; prefix = \"10.0.0.0/24, 10.0.2.0/24, 10.0.4.0/24, 10.0.6.0/24, 10.0.8.0/24," \
    "  10.0.10.0/24, 10.0.12.0/24, 10.0.14.0/24\"; },"                                            \
    "{ name = \"z\"; mac = \"020000000001, 020000000002, 020000000003, 020000000004,"             \
    "  020000000005, 020000000006, 020000000007, 020000000008\"; });"

#define DSCP                                                                                       \
    "classes = ({ name = \"t\"; dscp = 1; }, { name = \"u\"; dscp = 2; }, { name = \"v\"; dscp = " \
    "3; },"                                                                                        \
    "{ name = \"w\"; dscp = 4; }, { name = \"x\"; dscp = 5; }, { name = \"y\"; dscp = 6; },"       \
    "{ name = \"z\"; dscp = 7; });"
#define SNOOPED                                                                            \
    "bridge = { snooping = true; }; reservations = { from = \"p0\"; to = \"p1\"; group = " \
    "\"239.1.1.1\"; rate = \"1G\"; };"

/* Frames come in on the first port. What is left out is as in the plain bridge. */
struct scenario {
    const char *name, *first, *others, *rest; /* keys of the ports, and the rest of the file */
    unsigned ports, hosts;
    unsigned vlans;          /* from 10 on, that the frames are tagged with */
    uint64_t destination;    /* 0 for hosts behind the other ports */
    unsigned streams, kinds; /* of match, among the streams */
    unsigned prefixes;
    bool without_avx2;
};

static const struct scenario scenarios[] = {
    {.name = "patch", .first = "patch = \"p1\";"},
    {.name = "bridge"},
    {.name = "access to access", ACCESS, ACCESS},
    {.name = "trunk to trunk", TRUNK, TRUNK, .vlans = 1},
    {.name = "access to trunk", ACCESS, TRUNK},
    {.name = "trunk to access", TRUNK, ACCESS, .vlans = 1},
    {.name = "broadcast", .destination = PSW_ADDRESS_BROADCAST},
    {.name = "reserved group, snooping", .rest = SNOOPED, .destination = GROUP},
    {.name = "4,096 prefixes", .prefixes = 4096},
    {.name = "32 ports, 8 classes", .rest = DSCP, .ports = 32},
    {.name = "20 trunks, 8 classes, 4,000 hosts", TRUNK, TRUNK, DSCP, 20, 4000, .vlans = 8},
    {.name = "the same without AVX2", TRUNK, TRUNK, DSCP, 20, 4000, 8, .without_avx2 = true},
    {.name = "256 streams", .streams = 256, .kinds = 1},
    {.name = "4,096 streams", .streams = 4096, .kinds = 1},
    {.name = "256 streams of three kinds", .streams = 256, .kinds = 3},
    {.name = "bridge, 32 match rules", .rest = MIXED},
};

static unsigned runs = 1000;

static unsigned port_of(const struct scenario *scenario, unsigned host)
{
    return 1 + host % (scenario->ports - 1);
}

static unsigned vlan_of(const struct scenario *scenario, unsigned host)
{
    return 10 + host % (scenario->vlans ?: 1);
}

/* Every frame is of the stream of its source, or of one that is listed before. */
static void print_stream(FILE *out, const struct scenario *scenario, unsigned stream)
{
    fprintf(out, "%s{ from = \"p0\"; to = [\"p1\", \"p2\", \"p3\"]; rate = \"100k\"; match = { ",
            stream ? "," : "reservations = (");
    if (stream % scenario->kinds == 0)
        fprintf(out, "source_mac = \"%012" PRIx64 "\"; ethertype = 0x800;", HOST + 65536 + stream);
    else if (stream % scenario->kinds == 1)
        fprintf(out, "source_prefix = \"10.1.%u.%u\"; udp_port = \"0-999\";", stream / 256,
                stream % 256);
    else
        fprintf(out, "source_port = %u;", stream);
    fputs(stream + 1 < scenario->streams ? "}; }" : "}; });", out);
}

static int configure(const struct scenario *scenario, struct psw_config **config,
                     struct psw_error *error)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return psw_fail_memory(error);
    for (unsigned port = 0; port < scenario->ports; port++) {
        fprintf(out, "%s{ name = \"p%u\"; %s prefixes = [", port ? "," : "ports = (", port,
                (port ? scenario->others : scenario->first) ?: "");
        for (unsigned at = port - 1; port && at < scenario->prefixes; at += scenario->ports - 1)
            fprintf(out, "%s\"10.0.%u.%u\"", at < port ? "" : ",", at / 256, at % 256);
        fputs("]; }", out);
    }
    fprintf(out, "); %s", scenario->rest ?: "");
    for (unsigned stream = 0; stream < scenario->streams; stream++)
        print_stream(out, scenario, stream);
    fclose(out);
    const int result = psw_config_parse(text, size, scenario->name, config, error);
    free(text);
    return result;
}

static struct rte_mbuf mbufs[PACKETS], *packets[PACKETS];
static uint8_t buffers[PACKETS][3 * RTE_CACHE_LINE_SIZE] __rte_cache_aligned;

static uint8_t *put(uint8_t *at, uint64_t value, unsigned bytes)
{
    while (bytes--)
        *at++ = (uint8_t)(value >> 8 * bytes);
    return at;
}

/* Hosts, addresses, ports and marks come in random order. */
static void make_packets(const struct scenario *scenario)
{
    struct psw_random random = {1};
    for (unsigned index = 0; index < PACKETS; index++) {
        packets[index] = &mbufs[index];
        mbufs[index] = (struct rte_mbuf){
            .buf_addr = buffers[index], .data_off = 64, .data_len = 60, .pkt_len = 60};
        const unsigned host = psw_random_below(&random, scenario->hosts);
        const unsigned source = psw_random_below(&random, scenario->streams ?: SOURCES);
        const unsigned vlans = scenario->vlans ?: 1;
        uint8_t *at = put(buffers[index] + 64, scenario->destination ?: HOST + 1 + host, 6);
        at = put(at, HOST + 65536 + source / vlans * vlans + host % vlans, 6);
        at = put(at, 0x81000000 + vlan_of(scenario, host), scenario->vlans ? 4 : 0);
        at = put(at, 0x08004500 + 4 * psw_random_below(&random, 8), 4);
        at = put(put(at, UINT64_C(0x002e00000000), 6), UINT64_C(0x401100000a010000) + source, 8);
        at = put(at,
                 scenario->destination ? 0xef010101 : 0x0a000000 + psw_random_below(&random, 4096),
                 4);
        put(at, source << 16 | psw_random_below(&random, 320), 4);
    }
}

static double keep_best(double best, uint64_t start)
{
    return RTE_MIN(best, (double)(rte_rdtsc() - start) * 1e9 / (double)rte_get_tsc_hz() / PACKETS);
}

/* Negative if a packet is dropped, flooded, or missed by its stream. */
static double time_stage(const struct scenario *scenario, const struct psw_forwarding *forwarding,
                         struct psw_bridge *bridge)
{
    static const uint8_t query[8] = {0x11};
    psw_follow_query(bridge->joins, 0, 0, false, query, sizeof(query));
    for (unsigned host = 0; host < scenario->hosts; host++)
        psw_bridge_learn(bridge, HOST + 1 + host,
                         forwarding->vlan_aware ? vlan_of(scenario, host) : 0,
                         port_of(scenario, host));
    double best = 1e9;
    struct psw_routes routes;
    for (unsigned run = 0; run < runs; run++) {
        if (!run || routes.retagged)
            make_packets(scenario);
        uint64_t start = rte_rdtsc();
        for (unsigned at = 0; at < PACKETS; at += BURST)
            psw_forward(forwarding, bridge, 0, packets + at, BURST, &routes);
        best = keep_best(best, start);
        if (routes.targets[0] & (PSW_TARGET_DROP | PSW_TARGET_UNKNOWN) ||
            !(routes.targets[0] & PSW_TARGET_STREAM) != !scenario->streams)
            return -1;
    }
    return best;
}

/* rte_acl reads untagged IPv4 in place, so it is spared the parsing that a real use would need. */
enum field {
    PROTOCOL,
    MAC_HIGH,
    MAC_LOW,
    ADDRESS,
    ETHERTYPE,
    SOURCE_PORT,
    PORT,
    FIELDS
};

RTE_ACL_RULE_DEF(acl_rule, FIELDS);

static struct acl_rule rule_of(unsigned index)
{
    unsigned traffic_class = index < 4 ? 1 : index < 16 ? 2 : index < 24 ? 3 : 4;
    struct acl_rule rule = {.data = {.category_mask = 1,
                                     .priority = (int)(8 - traffic_class),
                                     .userdata = traffic_class}};
    struct rte_acl_field *field = rule.field;
    field[SOURCE_PORT].mask_range.u16 = field[PORT].mask_range.u16 = UINT16_MAX;
    if (traffic_class == 1) {
        field[ETHERTYPE].value.u32 = (0x88b0 + index) << 16;
        field[ETHERTYPE].mask_range.u32 = 16;
    } else if (traffic_class == 2) {
        field[PROTOCOL].value.u8 = index < 12 ? IPPROTO_UDP : IPPROTO_TCP;
        field[PROTOCOL].mask_range.u8 = UINT8_MAX;
        field[PORT].value.u16 = (uint16_t)((index - 4) % 8 * 20);
        field[PORT].mask_range.u16 = field[PORT].value.u16 + 9;
    } else if (traffic_class == 3) {
        field[ADDRESS].value.u32 = 0x0a000000 + (index - 16) * 512;
        field[ADDRESS].mask_range.u32 = 24;
    } else {
        field[MAC_HIGH].value.u32 = HOST >> 16;
        field[MAC_HIGH].mask_range.u32 = 32;
        field[MAC_LOW].value.u32 = (index - 23) << 16;
        field[MAC_LOW].mask_range.u32 = 16;
    }
    return rule;
}

static struct rte_acl_ctx *make_acl(void)
{
    static const struct rte_acl_config settings = {
        .num_categories = 1,
        .num_fields = FIELDS,
        .defs = {{RTE_ACL_FIELD_TYPE_BITMASK, 1, PROTOCOL, 0, 23},
                 {RTE_ACL_FIELD_TYPE_MASK, 4, MAC_HIGH, 1, 0},
                 {RTE_ACL_FIELD_TYPE_MASK, 4, MAC_LOW, 2, 4},
                 {RTE_ACL_FIELD_TYPE_MASK, 4, ADDRESS, 3, 30},
                 {RTE_ACL_FIELD_TYPE_MASK, 4, ETHERTYPE, 4, 12},
                 {RTE_ACL_FIELD_TYPE_RANGE, 2, SOURCE_PORT, 5, 34},
                 {RTE_ACL_FIELD_TYPE_RANGE, 2, PORT, 5, 36}},
    };
    struct acl_rule rules[RULES];
    for (unsigned index = 0; index < RULES; index++)
        rules[index] = rule_of(index);
    struct rte_acl_ctx *acl = rte_acl_create(&(struct rte_acl_param){
        .name = "rules", .rule_size = sizeof(rules[0]), .max_rule_num = RULES});
    if (acl && !rte_acl_add_rules(acl, (struct rte_acl_rule *)rules, RULES) &&
        !rte_acl_build(acl, &settings))
        return acl;
    rte_acl_free(acl);
    return NULL;
}

static bool compare_with_acl(struct psw_table *table, const struct psw_classes *classes)
{
    struct rte_acl_ctx *acl = make_acl();
    static uint16_t ours[PACKETS];
    static uint32_t theirs[PACKETS];
    struct psw_frames frames;
    uint32_t wire[BURST];
    double our_time = 1e9, their_time = 1e9;
    for (unsigned run = 0; acl && run < runs; run++) {
        memset(ours, 0, sizeof(ours));
        uint64_t start = rte_rdtsc();
        for (unsigned at = 0; at < PACKETS; at += BURST) {
            psw_frames_find(&frames, packets + at, BURST, wire, true);
            psw_classify(classes, 0, &frames, ours + at);
        }
        our_time = keep_best(our_time, start);
        start = rte_rdtsc();
        for (unsigned at = 0; at < PACKETS; at += BURST) {
            psw_frames_find(&frames, packets + at, BURST, wire, true);
            rte_acl_classify(acl, frames.heads, theirs + at, BURST, 1);
        }
        their_time = keep_best(their_time, start);
    }
    bool agree = acl;
    for (unsigned at = 0; at < PACKETS; at++)
        agree &= ours[at] == theirs[at] << PSW_TARGET_CLASS_SHIFT;
    psw_table_row(table, "the 32 rules alone\t%.1f", our_time);
    psw_table_row(table, "the same in rte_acl\t%.1f", their_time);
    rte_acl_free(acl);
    return agree;
}

static size_t size_of(const struct psw_config *config)
{
    return RTE_ALIGN_CEIL(psw_bridge_size(config->hosts), RTE_PGSIZE_2M);
}

static bool measure(struct psw_table *table, const struct scenario *scenario,
                    struct psw_error *error)
{
    struct psw_config *config = NULL;
    struct psw_forwarding *forwarding = NULL;
    void *memory = NULL;
    bool done = !configure(scenario, &config, error) &&
                !psw_forwarding_create(config, &forwarding, error) &&
                (memory = aligned_alloc(RTE_PGSIZE_2M, size_of(config)));
    if (done) {
        /* A live switch has its table in hugepages too. */
        madvise(memory, size_of(config), MADV_HUGEPAGE);
        memset(memory, 0, size_of(config));
        forwarding->avx2 &= !scenario->without_avx2;
        double time = time_stage(scenario, forwarding, psw_bridge_init(memory, config->hosts));
        psw_table_row(table, "%s\t%.1f", scenario->name, time);
        done = time > 0 &&
               (forwarding->classes.marks_only || compare_with_acl(table, &forwarding->classes));
    }
    free(memory);
    psw_forwarding_destroy(forwarding);
    psw_config_destroy(config);
    return done;
}

int main(int count, char **words)
{
    runs = count > 2 ? (unsigned)strtoul(words[2], NULL, 10) : runs;
    struct psw_error error = {"packets were dropped, or rte_acl gave other answers"};
    struct psw_table table = {0};
    psw_table_row(&table, "forwarding\tns a packet");
    bool done = !psw_eal_start_offline((size_t)64 << 20, false, &error);
    for (unsigned index = 0; done && index < RTE_DIM(scenarios); index++) {
        struct scenario scenario = scenarios[index];
        scenario.ports = scenario.ports ?: 4;
        scenario.hosts = scenario.hosts ?: 192;
        if (count < 2 || !strcmp(words[1], scenario.name))
            done = measure(&table, &scenario, &error);
    }
    psw_table_print(&table, stdout);
    if (!done)
        fprintf(stderr, "%s\n", error.message);
    return !done;
}
