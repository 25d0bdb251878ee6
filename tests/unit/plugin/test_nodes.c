/* SPDX-License-Identifier: BSD-3-Clause */
/* The plugin's nodes in real graphs: one graph, modules spread over two, and wrong wiring. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "compat/dpdk.h"
#include "eal/eal.h"
#include "plugin/control.h"
#include "plugin/holder.h"

#include <cmocka.h>
#include <glob.h>
#include <rte_errno.h>
#include <rte_graph_worker.h>
#include <rte_mbuf.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define PORTS 2
#define MBUFS 511
#define PACKETS 100

static const char config_text[] =
    "ports = ( { name = \"a\"; }, { name = \"b\"; } ); fabric = { modules = 2; };\n";

static struct rte_mempool *pool;
static struct rte_mbuf *offered[PACKETS];
static unsigned offered_count, delivered[PORTS];

static uint16_t offer(struct rte_graph *graph, struct rte_node *node, void **objects __rte_unused,
                      uint16_t count)
{
    count = offered_count;
    offered_count = 0;
    if (count)
        rte_node_enqueue(graph, node, 0, (void **)offered, count);
    return count;
}

/* The clones are "sink-0" and "sink-1". A packet holds its number among those of its port. */
static uint16_t sink(struct rte_graph *graph __rte_unused, struct rte_node *node, void **objects,
                     uint16_t count)
{
    unsigned port = node->name[strlen("sink-")] - '0';
    for (unsigned i = 0; i < count; i++) {
        struct rte_mbuf *packet = objects[i];
        assert_int_equal(packet->port, 1 - port);
        assert_int_equal(rte_pktmbuf_mtod(packet, uint8_t *)[20], delivered[port]++);
        rte_pktmbuf_free(packet);
    }
    return count;
}

static struct rte_node_register offer_node = {
    .name = "offer", .flags = RTE_NODE_SOURCE_F, .process = offer};
RTE_NODE_REGISTER(offer_node)
static struct rte_node_register sink_node = {.name = "sink", .process = sink};
RTE_NODE_REGISTER(sink_node)

/* Runs of three packets come from each of `count` ports in turn, from `first` on. */
static void make_packets(unsigned first, unsigned count)
{
    unsigned numbers[PORTS] = {0};
    assert_int_equal(rte_pktmbuf_alloc_bulk(pool, offered, PACKETS), 0);
    for (unsigned i = 0; i < PACKETS; i++) {
        unsigned port = first + i / 3 % count;
        uint8_t frame[60] = {2, 0, 0, 0, 0, 1 - port, 2, 0, 0, 0, 0, port, 0x88, 0xb5};
        frame[20] = numbers[port % PORTS]++;
        memcpy(rte_pktmbuf_append(offered[i], sizeof(frame)), frame, sizeof(frame));
        offered[i]->port = port;
    }
    offered_count = PACKETS;
    memset(delivered, 0, sizeof(delivered));
}

static void point(const char *node, rte_edge_t edge, const char *next)
{
    assert_false(
        rte_edge_is_invalid(rte_node_edge_update(rte_node_from_name(node), edge, &next, 1)));
}

/* `input` is where packets are offered, or NULL. */
static rte_graph_t create(const char *name, const char *input, const char *first,
                          const char *second)
{
    if (input)
        point("offer", 0, input);
    const char *nodes[] = {first, second ? second : first, "offer"};
    struct rte_graph_param parameters = {
        .socket_id = SOCKET_ID_ANY, .nb_node_patterns = input ? 3 : 2, .node_patterns = nodes};
    return rte_graph_create(name, &parameters);
}

static rte_graph_t create_whole(const char *name)
{
    return create(name, "pathswitch_input", "pathswitch_central", "pathswitch_output");
}

static void walk_until_empty(const char *first, const char *second)
{
    uint64_t deadline = rte_rdtsc() + 60 * rte_get_tsc_hz();
    while (rte_mempool_in_use_count(pool)) {
        assert_true(rte_rdtsc() < deadline);
        rte_graph_walk(rte_graph_lookup(first));
        if (second)
            rte_graph_walk(rte_graph_lookup(second));
    }
}

static struct psw_holding holding(void)
{
    struct psw_holding copy = psw_holder_lock();
    psw_holder_unlock();
    return copy;
}

static void one_graph_carries_both_ways_in_order(void **state __rte_unused)
{
    rte_graph_t graph = create_whole("whole");
    assert_false(rte_graph_is_invalid(graph));
    make_packets(0, PORTS);
    walk_until_empty("whole", NULL);
    assert_int_equal(delivered[1], 51);
    assert_int_equal(delivered[0], 49);
    assert_int_equal(holding().stray, 0);
    assert_int_equal(rte_graph_destroy(graph), 0);
    assert_null(holding().fabric);
}

static void a_traced_graph_carries_the_same(void **state __rte_unused)
{
#if PSW_DPDK_SINCE(23, 3)
    char folder[] = "/tmp/pathswitch-XXXXXX", path[48];
    assert_non_null(mkdtemp(folder));
    snprintf(path, sizeof(path), "%s/trace", folder);
    point("offer", 0, "pathswitch_input");
    const char *nodes[] = {"pathswitch_central", "pathswitch_output", "offer"};
    struct rte_graph_param parameters = {.socket_id = SOCKET_ID_ANY,
                                         .nb_node_patterns = RTE_DIM(nodes),
                                         .node_patterns = nodes,
                                         .pcap_enable = true,
                                         .num_pkt_to_capture = 1,
                                         .pcap_filename = path};
    rte_graph_t graph = rte_graph_create("traced", &parameters);
    assert_false(rte_graph_is_invalid(graph));
    assert_true(rte_graph_node_get(graph, offer_node.id)->process != offer);
    make_packets(0, PORTS);
    walk_until_empty("traced", NULL);
    assert_int_equal(delivered[0] + delivered[1], PACKETS);
    assert_int_equal(rte_graph_destroy(graph), 0);

    /* rte_graph adds to the name that it is given. */
    glob_t traces;
    snprintf(path, sizeof(path), "%s/*", folder);
    assert_int_equal(glob(path, 0, NULL, &traces), 0);
    assert_int_equal(unlink(traces.gl_pathv[0]) || rmdir(folder), 0);
    globfree(&traces);
#else
    skip(); /* rte_graph has no tracing yet */
#endif
}

static void modules_spread_over_graphs_and_strays_are_counted(void **state __rte_unused)
{
    rte_graph_t in = create("in", "pathswitch_input-0", "pathswitch_central", NULL);
    rte_graph_t out = create("out", NULL, "pathswitch_output-0-1", NULL);
    assert_false(rte_graph_is_invalid(in) || rte_graph_is_invalid(out));
    assert_int_equal(holding().unclaimed[PSW_SIDE_INPUT], 2);
    assert_int_equal(holding().unclaimed[PSW_SIDE_OUTPUT], 0);

    /* Port 1 is in a module that this node does not run, and the others do not exist. */
    make_packets(0, PORTS);
    walk_until_empty("in", "out");
    assert_int_equal(delivered[1], 51);
    assert_int_equal(holding().stray, 49);
    make_packets(PSW_MAX_PORTS - 1, 2);
    walk_until_empty("in", "out");
    assert_int_equal(holding().stray, 49 + PACKETS);

    json_t *report = psw_plugin_report(NULL, 0, NULL);
    assert_int_equal(json_integer_value(json_object_get(report, "packets_out")), 51);
    assert_int_equal(json_integer_value(json_object_get(report, "stray")), 49 + PACKETS);
    assert_int_equal(json_array_size(json_object_get(report, "warnings")), 2);
    json_decref(report);

    assert_int_equal(rte_graph_destroy(out), 0);
    assert_non_null(holding().fabric);
    assert_int_equal(rte_graph_destroy(in), 0);
    assert_null(holding().fabric);
}

static void a_module_runs_in_one_graph_only(void **state __rte_unused)
{
    rte_graph_t first = create_whole("first");
    assert_true(rte_graph_is_invalid(create_whole("second")));
    assert_int_equal(rte_errno, EINVAL);
    make_packets(0, 1);
    walk_until_empty("first", NULL);
    assert_int_equal(delivered[1], PACKETS);
    assert_int_equal(rte_graph_destroy(first), 0);
}

static void wrong_wiring_is_refused_and_leaves_nothing(void **state __rte_unused)
{
    assert_true(rte_graph_is_invalid(create("bad", "pathswitch_input", "pathswitch_output", NULL)));
    assert_null(holding().fabric);
    assert_true(rte_graph_is_invalid(create("bad", NULL, "pathswitch_output-1", NULL)));
    assert_null(holding().fabric);

    const char *lists[] = {"2", "0-2", "1-0", "0,", "0-", "a", "0x1", "99999999999999999999"};
    for (unsigned i = 0; i < RTE_DIM(lists); i++) {
        rte_node_t clone = rte_node_clone(rte_node_from_name("pathswitch_output"), lists[i]);
        assert_true(rte_graph_is_invalid(create("bad", NULL, rte_node_id_to_name(clone), NULL)));
        assert_null(holding().fabric);
    }
}

static void write_config(const char *text)
{
    FILE *file = fopen(getenv("PATHSWITCH_CONFIG"), "w");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

static void a_reload_must_fit_the_hosts_edges_and_pools(void **state __rte_unused)
{
    static const struct {
        const char *ports, *fabric, *refusal;
    } files[] = {
        {"{ name = \"b\"; }, { name = \"c\"; }", "", "keeps its ports"},
        {"{ name = \"c\"; }", "", "keeps its ports"},
        {"{ name = \"b\"; }", "buffer = 100000;", "were set aside"},
        {"{ name = \"b\"; rate = \"1G\"; }", "buffer = 5000;", NULL},
    };
    rte_graph_t graph = create_whole("whole");
    for (unsigned i = 0; i < RTE_DIM(files); i++) {
        char text[256];
        struct psw_error error;
        snprintf(text, sizeof(text),
                 "ports = ( { name = \"a\"; }, %s ); fabric = { modules = 2; %s };", files[i].ports,
                 files[i].fabric);
        write_config(text);
        assert_int_equal(psw_plugin_reload(&error), files[i].refusal ? -EINVAL : 0);
        assert_true(!files[i].refusal || strstr(error.message, files[i].refusal));
    }
    write_config(config_text);
    make_packets(0, PORTS);
    walk_until_empty("whole", NULL);
    assert_int_equal(delivered[0] + delivered[1], PACKETS);
    assert_int_equal(rte_graph_destroy(graph), 0);
}

static void a_missing_configuration_is_refused(void **state __rte_unused)
{
    assert_int_equal(psw_plugin_reload(NULL), -ENOENT);
    assert_null(psw_plugin_report(NULL, 0, NULL));
    unsetenv("PATHSWITCH_CONFIG");
    assert_true(rte_graph_is_invalid(create_whole("bad")));
    setenv("PATHSWITCH_CONFIG", "no-such-file.cfg", 1);
    assert_true(rte_graph_is_invalid(create_whole("bad")));
    assert_null(holding().fabric);
}

static int start(void **state __rte_unused)
{
    char path[64];
    int file = memfd_create("config", 0);
    snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
    setenv("PATHSWITCH_CONFIG", path, 1);
    write_config(config_text);

    assert_int_equal(psw_eal_start_offline(64 << 20, false, NULL), 0);
    pool = rte_pktmbuf_pool_create("pool", MBUFS, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
    assert_non_null(pool);

    /* A clone takes its parent's edges, so this one lacks the edge for port 1. */
    rte_node_clone(rte_node_from_name("pathswitch_output"), "1");
    rte_node_clone(sink_node.id, "0");
    rte_node_clone(sink_node.id, "1");
    point("pathswitch_output", 0, "sink-0");
    point("pathswitch_output", 1, "sink-1");
    rte_node_clone(rte_node_from_name("pathswitch_output"), "0-1");
    rte_node_clone(rte_node_from_name("pathswitch_input"), "0");
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_graph_carries_both_ways_in_order),
        cmocka_unit_test(modules_spread_over_graphs_and_strays_are_counted),
        cmocka_unit_test(a_module_runs_in_one_graph_only),
        cmocka_unit_test(wrong_wiring_is_refused_and_leaves_nothing),
        cmocka_unit_test(a_traced_graph_carries_the_same),
        cmocka_unit_test(a_reload_must_fit_the_hosts_edges_and_pools),
        cmocka_unit_test(a_missing_configuration_is_refused),
    };
    int failed = cmocka_run_group_tests(tests, start, NULL);
    rte_mempool_free(pool);
    psw_eal_stop();
    return failed;
}
