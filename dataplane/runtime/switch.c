/* SPDX-License-Identifier: BSD-3-Clause */
/* The control side of a switch: starting, tending and stopping. */
#include "runtime/switch.h"

#include "base/counter.h"
#include "base/error.h"
#include "eal/eal.h"
#include "fabric/inspect.h"
#include "runtime/loop/lcore.h"

#include <rte_launch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define INSPECTION_NS 100000000
/* A measured cost includes the clock's own reading and the odd interrupt. */
#define DEARER 1.25

struct psw_switch {
    struct psw_loop loop;
    bool launched[PSW_MAX_LCORES];
    uint64_t present; /* bits by port */
    uint64_t next_inspection;
    struct psw_port_link links[PSW_MAX_PORTS];
    uint64_t lost[PSW_MAX_PORTS][PSW_DROP_COUNT];
    uint64_t unsent[PSW_MAX_PORTS];
};

static void *allocate_lines(size_t size)
{
    void *memory = aligned_alloc(RTE_CACHE_LINE_SIZE, RTE_CACHE_LINE_ROUNDUP(size));
    return memory ? memset(memory, 0, size) : NULL;
}

static void count_lost(struct psw_switch *sw, unsigned port)
{
    uint64_t lost[PSW_DROP_COUNT] = {0}, *counted = sw->lost[port];
    psw_port_drops(&sw->loop.ports[port], lost);
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++) {
        /* A device's counters step back when another tool resets them. */
        if (lost[reason] > counted[reason])
            psw_fabric_count_lost(sw->loop.fabric, port, reason, lost[reason] - counted[reason]);
        counted[reason] = lost[reason];
    }
    const uint64_t unsent = sw->loop.ports[port].unsent;
    psw_fabric_count_unsent(sw->loop.fabric, port, unsent - RTE_MIN(unsent, sw->unsent[port]));
    sw->unsent[port] = unsent;
}

static void inspect_ports(struct psw_switch *sw, uint64_t ports)
{
    FOR_EACH_BIT (port, ports) {
        sw->links[port].up = true;
        if (sw->loop.ports[port].driver) {
            sw->links[port] = psw_port_link(&sw->loop.ports[port]);
            count_lost(sw, (unsigned)port);
        }
        const bool was_up = !(sw->loop.down & PSW_BIT(port));
        if (was_up == sw->links[port].up)
            continue;
        sw->loop.down ^= PSW_BIT(port);
        /* Its hosts may come back behind another port, and say nothing. */
        if (was_up)
            psw_bridge_forget_port(psw_fabric_bridge(sw->loop.fabric), (unsigned)port);
    }
}

/* Returns once every lcore has the fabric's newest policy. */
static void give_orders(struct psw_switch *sw, bool ports_left)
{
    sw->loop.ports_left = ports_left;
    for (unsigned i = 0; i < sw->loop.lcore_count; i++)
        sw->loop.lcores[i].orders++;
    psw_lcore_call_all(&sw->loop);
    for (struct psw_lcore *lcore = sw->loop.lcores; lcore < sw->loop.lcores + sw->loop.lcore_count;
         lcore++) {
        while (lcore->running && lcore->done != lcore->orders)
            usleep(100);
        if (lcore->done != lcore->orders)
            psw_lcore_obey(lcore);
    }
}

static void take_ports(struct psw_switch *sw)
{
    const uint64_t before = sw->present;
    sw->present = psw_fabric_common(sw->loop.fabric)->policy->rules->ports;
    FOR_EACH_BIT (port, sw->present & ~before) {
        memset(sw->lost[port], 0, sizeof(sw->lost[port]));
        sw->unsent[port] = 0;
    }
    inspect_ports(sw, sw->present & ~before);
    give_orders(sw, before & ~sw->present);
    inspect_ports(sw, before & ~sw->present);
    sw->loop.stalled &= sw->present;
}

/* Tells the fabric which devices have one transmit queue. True if it had guessed otherwise. */
static bool tell_queues(struct psw_fabric *fabric, const struct psw_port *ports,
                        const struct psw_config *config)
{
    const struct psw_rules *rules = psw_fabric_common(fabric)->policy->rules;
    uint64_t single = 0;
    bool wrong = false;
    for (unsigned port = 0; port < config->port_count; port++)
        single |= (uint64_t)(ports[port].tx_queues < config->lcore_count) << port;
    FOR_EACH_BIT (port, rules->ports)
        wrong |= rules->senders[port] != psw_output_lcore(rules->config, (unsigned)port, single);
    psw_fabric_set_single_queues(fabric, single);
    return wrong;
}

int psw_switch_create(struct psw_fabric *fabric, struct psw_port *ports, struct psw_switch **result,
                      struct psw_error *error)
{
    return psw_switch_create_on(fabric, ports, &psw_tsc_clock, result, error);
}

int psw_switch_create_on(struct psw_fabric *fabric, struct psw_port *ports,
                         const struct psw_clock *clock, struct psw_switch **result,
                         struct psw_error *error)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    const unsigned lcore_count = psw_lcore_count(config);
    const struct psw_common *common = psw_fabric_common(fabric);
    const int status = tell_queues(fabric, ports, config) ? psw_fabric_replan(fabric, error) : 0;
    if (status)
        return status;
    struct psw_switch *sw = allocate_lines(sizeof(*sw));
    if (!sw || !(sw->loop.lcores = allocate_lines(lcore_count * sizeof(*sw->loop.lcores))) ||
        !(sw->loop.queues = allocate_lines(PSW_MAX_PORTS * sizeof(*sw->loop.queues)))) {
        psw_switch_destroy(sw);
        return psw_fail_memory(error);
    }
    sw->loop.fabric = fabric;
    sw->loop.ports = ports;
    sw->loop.clock = *clock;
    sw->loop.phase = PSW_PHASE_STOP;
    for (; sw->loop.lcore_count < lcore_count; sw->loop.lcore_count++) {
        struct psw_lcore *lcore = &sw->loop.lcores[sw->loop.lcore_count];
        lcore->loop = &sw->loop;
        lcore->worker = common->workers[sw->loop.lcore_count];
        lcore->slot_end = PSW_NEVER;
        lcore->receiving = true;
        lcore->index = sw->loop.lcore_count;
        lcore->counts.cpu = PSW_NONE;
        if ((lcore->doorbell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0) {
            psw_error_set(error, "cannot make an eventfd: %s", strerror(errno));
            psw_switch_destroy(sw);
            return -EIO;
        }
    }
    take_ports(sw);
    *result = sw;
    return 0;
}

void psw_switch_destroy(struct psw_switch *sw)
{
    if (!sw)
        return;
    psw_switch_stop(sw);
    for (unsigned i = 0; i < sw->loop.lcore_count; i++)
        close(sw->loop.lcores[i].doorbell);
    free(sw->loop.lcores);
    free(sw->loop.queues);
    free(sw);
}

static bool has_module(const struct psw_config *config, unsigned lcore)
{
    const int cpu = config->lcore_count ? (int)config->lcores[lcore] : PSW_NONE;
    for (unsigned module = 0; module < config->fabric.modules; module++)
        if (config->placement[module].input == cpu || config->placement[module].output == cpu)
            return true;
    return false;
}

int psw_switch_start(struct psw_switch *sw, struct psw_error *error)
{
    sw->loop.phase = PSW_PHASE_FORWARD;
    for (unsigned i = 0; i < sw->loop.lcore_count; i++) {
        struct psw_lcore *lcore = &sw->loop.lcores[i];
        if (!has_module(psw_fabric_config(sw->loop.fabric), i))
            continue;
        lcore->drains = false;
        lcore->running = true;
        if (rte_lcore_count() <= i + 1 ||
            rte_eal_remote_launch(psw_lcore_run, lcore, psw_eal_worker(i))) {
            lcore->running = false;
            psw_switch_stop(sw);
            return psw_fail(error, -EBUSY, "worker lcore %u is absent or busy", i + 1);
        }
        sw->launched[i] = true;
    }
    return 0;
}

uint64_t psw_switch_tend(struct psw_switch *sw)
{
    uint64_t now = psw_fabric_now(sw->loop.fabric);
    if (now >= sw->next_inspection) {
        inspect_ports(sw, sw->present);
        sw->next_inspection = now + INSPECTION_NS;
    }
    uint64_t due = psw_fabric_maintain(sw->loop.fabric, now);
    return RTE_MIN(due, sw->next_inspection);
}

int psw_switch_reload(struct psw_switch *sw, const struct psw_config *config,
                      struct psw_error *error)
{
    tell_queues(sw->loop.fabric, sw->loop.ports, config);
    int status = psw_fabric_reload(sw->loop.fabric, config, error);
    if (status)
        return status;
    /* First every lcore lets go of the ports that leave; then each drops what crossed for them. */
    give_orders(sw, false);
    take_ports(sw);
    return 0;
}

bool psw_switch_drain(struct psw_switch *sw)
{
    sw->loop.phase = PSW_PHASE_DRAIN;
    psw_lcore_call_all(&sw->loop);
    for (unsigned i = 0; i < sw->loop.lcore_count; i++)
        if (sw->loop.lcores[i].running && !sw->loop.lcores[i].drains)
            return false;
    return !psw_fabric_backlog(sw->loop.fabric);
}

void psw_switch_stop(struct psw_switch *sw)
{
    sw->loop.phase = PSW_PHASE_STOP;
    psw_lcore_call_all(&sw->loop);
    bool ran = false;
    for (unsigned i = 0; i < sw->loop.lcore_count; i++) {
        if (!sw->launched[i])
            continue;
        /* EAL's own wait spins, perhaps on the CPU that the lcore needs in order to end. */
        while (sw->loop.lcores[i].running)
            usleep(100);
        rte_eal_wait_lcore(psw_eal_worker(i));
        sw->launched[i] = false;
        ran = true;
    }
    if (ran)
        inspect_ports(sw, sw->present);
}

unsigned psw_switch_lcore_count(const struct psw_switch *sw)
{
    return sw->loop.lcore_count;
}

struct psw_lcore *psw_switch_lcore(const struct psw_switch *sw, unsigned index)
{
    return &sw->loop.lcores[index];
}

struct psw_lcore_stats psw_switch_lcore_stats(const struct psw_switch *sw, unsigned index)
{
    const struct psw_lcore *lcore = &sw->loop.lcores[index];
    const struct psw_lcore_counts *counts = &lcore->counts;
    const struct psw_lcore_plan *plan = &psw_fabric_core_plan(sw->loop.fabric)->lcores[index];
    return (struct psw_lcore_stats){
        .cpu = __atomic_load_n(&counts->cpu, __ATOMIC_RELAXED),
        .passes = psw_counter_read(&counts->passes),
        .busy_ns = psw_counter_read(&counts->busy_ns),
        .asleep_ns = psw_counter_read(&counts->asleep_ns),
        .pauses = psw_counter_read(&counts->pauses),
        .paused_ns = psw_counter_read(&counts->paused_ns),
        .longest_pause_ns = psw_counter_read(&counts->longest_pause_ns),
        .late_slots = psw_counter_read(&lcore->worker->late_slots),
        .overruns = psw_counter_read(&counts->overruns),
        .borrowed = psw_counter_read(&counts->borrowed),
        .needed_pps = plan->needed_pps,
        .capacity_pps = plan->capacity_pps,
    };
}

struct psw_port_link psw_switch_link(const struct psw_switch *sw, unsigned port)
{
    return sw->links[port];
}

bool psw_switch_stalled(const struct psw_switch *sw, unsigned port)
{
    return sw->loop.stalled & PSW_BIT(port);
}

struct psw_send_cost psw_switch_cost(const struct psw_switch *sw, unsigned port)
{
    const double planned =
        psw_cost_of(psw_fabric_core_plan(sw->loop.fabric)->costs[port].send, psw_wire_bytes(0));
    uint64_t most = 0;
    for (unsigned index = 0; index < sw->loop.lcore_count; index++)
        most = RTE_MAX(most, psw_counter_read(&sw->loop.lcores[index].senders[port].ratio));
    const double ratio = (double)most / (1 << PSW_ALLOWANCE_SHIFT);
    return (struct psw_send_cost){(uint64_t)planned, (uint64_t)(planned * ratio), ratio > DEARER};
}

void psw_switch_reset(struct psw_switch *sw)
{
    psw_fabric_reset(sw->loop.fabric);
    for (unsigned index = 0; index < sw->loop.lcore_count; index++)
        psw_counter_set(&sw->loop.lcores[index].counts.longest_pause_ns, 0);
    FOR_EACH_BIT (port, sw->present)
        for (unsigned index = 0; index < PSW_MAX_MODULES; index++) {
            psw_counter_set(&sw->loop.queues[port][index].longest_gap_ns, 0);
            psw_counter_set(&sw->loop.queues[port][index].longest_backlog, 0);
        }
}

struct psw_polling psw_switch_polling(const struct psw_switch *sw, unsigned port)
{
    struct psw_polling worst = {0};
    for (unsigned index = 0; index < psw_fabric_config(sw->loop.fabric)->ports[port].queues;
         index++) {
        const uint64_t gap = psw_counter_read(&sw->loop.queues[port][index].longest_gap_ns);
        const uint64_t backlog = psw_counter_read(&sw->loop.queues[port][index].longest_backlog);
        worst.longest_gap_ns = RTE_MAX(worst.longest_gap_ns, gap);
        worst.longest_backlog = RTE_MAX(worst.longest_backlog, backlog);
    }
    return worst;
}
