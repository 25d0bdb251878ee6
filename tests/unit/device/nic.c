/* SPDX-License-Identifier: BSD-3-Clause */
#include "nic.h"

#include "eal/eal.h"

#include <rte_timer.h>
#include <setjmp.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cmocka.h>

#define ETHDEV 3

struct nic nic;

static struct psw_ports *ports;
static int log_file, real_errors;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
#pragma GCC diagnostic ignored "-Wunused-parameter"

int rte_eth_dev_get_port_by_name(const char *name, uint16_t *id)
{
    *id = ETHDEV;
    nic.closed &= nic.absent;
    return nic.absent || nic.named_otherwise ? -ENODEV : 0;
}

uint16_t rte_eth_find_next(uint16_t id)
{
    return nic.absent || id > ETHDEV ? RTE_MAX_ETHPORTS : ETHDEV;
}

const char *rte_dev_name(const struct rte_device *device)
{
    return NIC_ADDRESS;
}

int rte_dev_remove(struct rte_device *device)
{
    return 0;
}

int rte_eth_dev_info_get(uint16_t id, struct rte_eth_dev_info *info)
{
    *info = (struct rte_eth_dev_info){
        .driver_name = nic.driver,
        .device = (struct rte_device *)&nic,
        .reta_size = 128,
        .max_mtu = 9700,
        .max_rx_pktlen = 9728,
        .max_rx_queues = 16,
        .max_tx_queues = nic.max_tx_queues,
        .rx_offload_capa = UINT64_MAX,
        .tx_offload_capa = UINT64_MAX,
        .flow_type_rss_offloads = RTE_ETH_RSS_IP,
    };
    return 0;
}

int rte_eth_dev_adjust_nb_rx_tx_desc(uint16_t id, uint16_t *receive, uint16_t *transmit)
{
    *receive = RTE_MIN(*receive, 4096);
    *transmit = RTE_MIN(*transmit, 4096);
    return 0;
}

int rte_eth_dev_configure(uint16_t id, uint16_t receive, uint16_t transmit,
                          const struct rte_eth_conf *settings)
{
    assert_false(nic.started);
    nic.settings = *settings;
    nic.rx_queues = receive;
    nic.last_spread_queue = receive - 1;
    nic.tx_queues = transmit;
    return 0;
}

int rte_eth_dev_set_mtu(uint16_t id, uint16_t mtu)
{
    nic.told_mtu = mtu;
    return 0;
}

int rte_eth_tx_queue_setup(uint16_t id, uint16_t queue, uint16_t count, unsigned node,
                           const struct rte_eth_txconf *settings)
{
    return 0;
}

int rte_eth_rx_queue_setup(uint16_t id, uint16_t queue, uint16_t count, unsigned node,
                           const struct rte_eth_rxconf *settings, struct rte_mempool *pool)
{
    nic.rx_descriptors = count;
    nic_set_up_ring(queue, pool);
    return 0;
}

static uint16_t transmit(void *queue, struct rte_mbuf **packets, uint16_t count)
{
    assert_true(nic.started);
    uint16_t taken = 0;
    for (; !nic.refuses_frames && taken < count && nic.sent_count < NIC_RING; taken++) {
        if (!(nic.settings.txmode.offloads & RTE_ETH_TX_OFFLOAD_MULTI_SEGS))
            assert_int_equal(packets[taken]->nb_segs, 1);
        nic.sent[nic.sent_count++] = packets[taken];
    }
    return taken;
}

int rte_eth_dev_start(uint16_t id)
{
    static void *nothing[RTE_MAX_QUEUES_PER_PORT];
    if (nic.needs_scatter && !(nic.settings.rxmode.offloads & RTE_ETH_RX_OFFLOAD_SCATTER))
        return -EINVAL;
    struct rte_eth_fp_ops *operations = &rte_eth_fp_ops[id];
    operations->rx_pkt_burst = nic_receive;
    operations->tx_pkt_burst = transmit;
    operations->rxq.data = nic_rings();
    operations->txq.data = nothing;
    operations->rxq.clbk = operations->txq.clbk = (void *)nothing;
    nic.started = true;
    nic.pause = RTE_ETH_FC_FULL;
    return 0;
}

int rte_eth_dev_stop(uint16_t id)
{
    rte_pktmbuf_free_bulk(nic.sent, nic.sent_count);
    nic_empty_rings();
    nic.sent_count = nic.flow_count = 0;
    nic.started = nic.promiscuous = false;
    return 0;
}

int rte_eth_dev_close(uint16_t id)
{
    nic.closed = true;
    return 0;
}

int rte_eth_dev_reset(uint16_t id)
{
    assert_int_equal(nic_offer(nic_frame(1, 60)), PSW_DROP_LINK_DOWN);
    nic.resets++;
    nic.stats = (struct rte_eth_stats){0};
    return nic.reset_result ? nic.reset_result : rte_eth_dev_stop(id);
}

int rte_eth_dev_is_removed(uint16_t id)
{
    return false;
}

/* As before a link is up: it offers PAUSE, and has agreed on none. */
int rte_eth_dev_flow_ctrl_get(uint16_t id, struct rte_eth_fc_conf *control)
{
    *control = (struct rte_eth_fc_conf){.mode = RTE_ETH_FC_NONE};
    return 0;
}

int rte_eth_dev_flow_ctrl_set(uint16_t id, struct rte_eth_fc_conf *control)
{
    nic.pause = nic.pause_result ? nic.pause : control->mode;
    return nic.pause_result;
}

int rte_eth_promiscuous_enable(uint16_t id)
{
    nic.promiscuous_requests++;
    nic.promiscuous = !nic.promiscuous_result;
    return nic.promiscuous_result;
}

int rte_eth_promiscuous_get(uint16_t id)
{
    return nic.promiscuous;
}

int rte_eth_allmulticast_enable(uint16_t id)
{
    return 0;
}

int rte_eth_link_get_nowait(uint16_t id, struct rte_eth_link *link)
{
    nic.calls++;
    *link = (struct rte_eth_link){0};
    link->link_speed = RTE_ETH_SPEED_NUM_10G;
    link->link_status = nic.started;
    return 0;
}

int rte_eth_stats_get(uint16_t id, struct rte_eth_stats *stats)
{
    nic.calls++;
    *stats = nic.stats;
    return 0;
}

int rte_eth_xstats_get_id_by_name(uint16_t id, const char *name, uint64_t *index)
{
    *index = !strcmp(name, "rx_q1_errors");
    return 0;
}

int rte_eth_xstats_get_by_id(uint16_t id, const uint64_t *indices, uint64_t *values, unsigned count)
{
    *values = *indices ? nic.queue_drops : 0;
    return 1;
}

int rte_eth_dev_callback_register(uint16_t id, enum rte_eth_event_type event,
                                  rte_eth_dev_cb_fn function, void *argument)
{
    nic.listeners[event].function = function;
    nic.listeners[event].argument = argument;
    return 0;
}

int rte_eth_dev_callback_unregister(uint16_t id, enum rte_eth_event_type event,
                                    rte_eth_dev_cb_fn function, void *argument)
{
    return rte_eth_dev_callback_register(id, event, NULL, NULL);
}

int rte_dev_event_callback_register(const char *name, rte_dev_event_cb_fn function, void *argument)
{
    assert_string_equal(name, NIC_ADDRESS);
    nic.bus_listener = function;
    nic.bus_argument = argument;
    return 0;
}

int rte_dev_event_callback_unregister(const char *name, rte_dev_event_cb_fn function,
                                      void *argument)
{
    return rte_dev_event_callback_register(name, NULL, NULL);
}

int rte_timer_manage(void)
{
    nic.timer_runs++;
    return 0;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

void nic_raise(enum rte_eth_event_type event)
{
    assert_non_null(nic.listeners[event].function);
    nic.listeners[event].function(ETHDEV, event, nic.listeners[event].argument, NULL);
}

const char *nic_log(void)
{
    static char text[4096];
    const ssize_t length = pread(log_file, text, sizeof(text) - 1, 0);
    text[length > 0 ? length : 0] = '\0';
    assert_int_equal(ftruncate(log_file, 0) | lseek(log_file, 0, SEEK_SET), 0);
    return text;
}

void nic_make(const char *driver)
{
    assert_int_equal(nic_close(NULL), 0);
    nic = (struct nic){.driver = driver, .max_tx_queues = 16, .most_flows = 64};
    dup2(log_file, STDERR_FILENO);
}

static struct psw_config *parse(const char *keys, const char *rest)
{
    char text[4096];
    snprintf(text, sizeof(text),
             "ports = ({ name = \"a\"; device = \"" NIC_ADDRESS "\"; %s },"
             "{ name = \"b\"; device = \"net_null0\"; }); %s",
             keys, rest);
    struct psw_config *config;
    struct psw_error error;
    if (psw_config_parse(text, strlen(text), "test.cfg", &config, &error))
        fail_msg("%s", error.message);
    return config;
}

void nic_steer(const char *rest)
{
    struct psw_config *config = parse("", rest);
    psw_ports_steer(ports, config);
    psw_config_destroy(config);
}

struct psw_port *nic_open_holding(const char *keys, const char *rest, unsigned mbufs)
{
    struct psw_config *config = parse(keys, rest);
    struct psw_error error;
    /* It is in the file, and is counted, but has no pool to fill. */
    const struct psw_mbufs held = {.queue = {0, mbufs}};
    ports = calloc(1, sizeof(*ports));
    if (psw_ports_add(ports, config, &held, 1, &error))
        fail_msg("%s", error.message);
    psw_config_destroy(config);
    return &ports->port[0];
}

struct psw_port *nic_open(const char *driver, const char *keys, const char *rest)
{
    nic_make(driver);
    return nic_open_holding(keys, rest, 0);
}

struct rte_mbuf *nic_frame(unsigned pieces, uint16_t length)
{
    struct rte_mbuf *frame = rte_pktmbuf_alloc(ports->port[0].pool);
    rte_pktmbuf_append(frame, length);
    while (--pieces) {
        struct rte_mbuf *piece = rte_pktmbuf_alloc(frame->pool);
        rte_pktmbuf_append(piece, length);
        rte_pktmbuf_chain(frame, piece);
    }
    return frame;
}

int nic_offer(struct rte_mbuf *frame)
{
    enum psw_drop refusal;
    if (psw_port_transmit(&ports->port[0], 0, &frame, 1, &refusal))
        return -1;
    rte_pktmbuf_free(frame);
    return (int)refusal;
}

int nic_start_eal(void **state)
{
    log_file = memfd_create("log", 0);
    real_errors = dup(STDERR_FILENO);
    return psw_eal_start_offline(256 << 20, false, NULL);
}

int nic_close(void **state)
{
    psw_ports_stop(ports);
    const int leaked = ports ? (int)psw_ports_mbufs_in_use(ports) : 0;
    psw_ports_close(ports);
    ports = NULL;
    dup2(real_errors, STDERR_FILENO);
    fputs(nic_log(), stderr);
    return leaked || nic.bus_listener || nic.listeners[RTE_ETH_EVENT_INTR_RESET].function;
}
