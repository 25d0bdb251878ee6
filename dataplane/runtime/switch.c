/* SPDX-License-Identifier: BSD-3-Clause */
/* The control side of a switch: dealing modules to lcores, starting, tending and stopping. */
#include "base/counter.h"
#include "base/error.h"
#include "eal/eal.h"
#include "fabric/inspect.h"
#include "runtime/cost.h"
#include "runtime/lcore.h"

#include <rte_launch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define INSPECTION_NS 100000000

static void *allocate_lines(size_t size)
{
    void *memory = aligned_alloc(RTE_CACHE_LINE_SIZE, RTE_CACHE_LINE_ROUNDUP(size));
    return memory ? memset(memory, 0, size) : NULL;
}

static void take_settings(struct psw_switch *sw, const struct psw_config *config)
{
    sw->poll = config->poll;
    sw->catch_up_ns = config->fabric.catch_up_ns;
}

static void count_lost(struct psw_switch *sw, unsigned port)
{
    uint64_t lost[PSW_DROP_COUNT] = {0}, *counted = sw->lost[port];
    psw_port_drops(&sw->ports[port], lost);
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++) {
        /* A device's counters step back when another tool resets them. */
        if (lost[reason] > counted[reason])
            psw_fabric_count_lost(sw->fabric, port, reason, lost[reason] - counted[reason]);
        counted[reason] = lost[reason];
    }
    const uint64_t unsent = sw->ports[port].unsent;
    psw_fabric_count_unsent(sw->fabric, port, unsent - RTE_MIN(unsent, sw->unsent[port]));
    sw->unsent[port] = unsent;
}

static void inspect_ports(struct psw_switch *sw, uint64_t ports)
{
    FOR_EACH_BIT (port, ports) {
        sw->links[port].up = true;
        if (sw->ports[port].driver) {
            sw->links[port] = psw_port_link(&sw->ports[port]);
            count_lost(sw, (unsigned)port);
        }
        const bool was_up = !(sw->down & PSW_BIT(port));
        if (was_up == sw->links[port].up)
            continue;
        sw->down ^= PSW_BIT(port);
        /* Its hosts may come back behind another port, and say nothing. */
        if (was_up)
            psw_bridge_forget_port(psw_fabric_bridge(sw->fabric), (unsigned)port);
    }
}

/* Returns once every lcore has begun a pass with its `next_duty` and the fabric's newest policy. */
static void give_orders(struct psw_switch *sw)
{
    for (unsigned i = 0; i < sw->lcore_count; i++)
        sw->lcores[i].orders++;
    psw_lcore_call_all(sw);
    for (struct psw_lcore *lcore = sw->lcores; lcore < sw->lcores + sw->lcore_count; lcore++) {
        while (lcore->running && lcore->done != lcore->orders)
            usleep(100);
        if (lcore->done != lcore->orders)
            psw_lcore_obey(lcore);
    }
}

static void take_ports(struct psw_switch *sw)
{
    const uint64_t before = sw->present;
    psw_switch_deal(sw);
    FOR_EACH_BIT (port, sw->present & ~before) {
        memset(sw->lost[port], 0, sizeof(sw->lost[port]));
        sw->unsent[port] = 0;
    }
    inspect_ports(sw, sw->present & ~before);
    give_orders(sw);
    inspect_ports(sw, before & ~sw->present);
    sw->stalled &= sw->present;
}

int psw_switch_create(struct psw_fabric *fabric, struct psw_port *ports, struct psw_switch **result,
                      struct psw_error *error)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    const unsigned lcore_count = config->lcore_count ? config->lcore_count : 1;
    const struct psw_common *common = psw_fabric_common(fabric);
    struct psw_switch *sw = allocate_lines(sizeof(*sw));
    if (!sw || !(sw->lcores = allocate_lines(lcore_count * sizeof(*sw->lcores))) ||
        !(sw->queues = allocate_lines(PSW_MAX_PORTS * sizeof(*sw->queues)))) {
        psw_switch_destroy(sw);
        return psw_fail_memory(error);
    }
    sw->fabric = fabric;
    sw->ports = ports;
    sw->phase = PSW_PHASE_STOP;
    for (; sw->lcore_count < lcore_count; sw->lcore_count++) {
        struct psw_lcore *lcore = &sw->lcores[sw->lcore_count];
        lcore->sw = sw;
        lcore->common = common;
        lcore->index = sw->lcore_count;
        lcore->stats.cpu = PSW_NONE;
        if ((lcore->doorbell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0) {
            psw_error_set(error, "cannot make an eventfd: %s", strerror(errno));
            psw_switch_destroy(sw);
            return -EIO;
        }
    }
    for (unsigned module = 0; module < config->fabric.modules; module++)
        sw->lcores[psw_lcore_index(config, config->placement[module].input)].lane =
            common->modules[module]->lane;
    take_settings(sw, config);
    take_ports(sw);
    *result = sw;
    return 0;
}

void psw_switch_destroy(struct psw_switch *sw)
{
    if (!sw)
        return;
    psw_switch_stop(sw);
    for (unsigned i = 0; i < sw->lcore_count; i++)
        close(sw->lcores[i].doorbell);
    free(sw->lcores);
    free(sw->queues);
    free(sw);
}

static bool has_module(const struct psw_config *config, unsigned lcore)
{
    for (unsigned module = 0; module < config->fabric.modules; module++)
        if (psw_lcore_index(config, config->placement[module].input) == lcore ||
            psw_lcore_index(config, config->placement[module].output) == lcore)
            return true;
    return false;
}

int psw_switch_start(struct psw_switch *sw, struct psw_error *error)
{
    sw->phase = PSW_PHASE_FORWARD;
    for (unsigned i = 0; i < sw->lcore_count; i++) {
        struct psw_lcore *lcore = &sw->lcores[i];
        if (!has_module(psw_fabric_config(sw->fabric), i))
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
    uint64_t now = psw_fabric_now(sw->fabric);
    if (now >= sw->next_inspection) {
        inspect_ports(sw, sw->present);
        sw->next_inspection = now + INSPECTION_NS;
    }
    uint64_t due = psw_fabric_maintain(sw->fabric, now);
    return RTE_MIN(due, sw->next_inspection);
}

int psw_switch_reload(struct psw_switch *sw, const struct psw_config *config,
                      struct psw_error *error)
{
    int status = psw_fabric_reload(sw->fabric, config, error);
    if (status)
        return status;
    take_settings(sw, config);
    /* First every lane lets go of the ports that leave; then those that send drop what is ready. */
    give_orders(sw);
    take_ports(sw);
    return 0;
}

bool psw_switch_drain(struct psw_switch *sw)
{
    sw->phase = PSW_PHASE_DRAIN;
    psw_lcore_call_all(sw);
    for (unsigned i = 0; i < sw->lcore_count; i++)
        if (sw->lcores[i].running && !sw->lcores[i].drains)
            return false;
    return !psw_fabric_backlog(sw->fabric);
}

void psw_switch_stop(struct psw_switch *sw)
{
    sw->phase = PSW_PHASE_STOP;
    psw_lcore_call_all(sw);
    bool ran = false;
    for (unsigned i = 0; i < sw->lcore_count; i++) {
        if (!sw->launched[i])
            continue;
        /* EAL's own wait spins, perhaps on the CPU that the lcore needs in order to end. */
        while (sw->lcores[i].running)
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
    return sw->lcore_count;
}

struct psw_lcore_stats psw_switch_lcore_stats(const struct psw_switch *sw, unsigned index)
{
    const struct psw_lcore *lcore = &sw->lcores[index];
    const struct psw_budget budget =
        psw_lcore_budget(psw_fabric_config(sw->fabric), &sw->cost, index);
    struct psw_lcore_stats stats = {
        .cpu = __atomic_load_n(&lcore->stats.cpu, __ATOMIC_RELAXED),
        .passes = psw_counter_read(&lcore->stats.passes),
        .busy_ns = psw_counter_read(&lcore->stats.busy_ns),
        .asleep_ns = psw_counter_read(&lcore->stats.asleep_ns),
        .pauses = psw_counter_read(&lcore->stats.pauses),
        .longest_pause_ns = psw_counter_read(&lcore->stats.longest_pause_ns),
        .needed_pps = budget.needed_pps,
        .capacity_pps = budget.capacity_pps,
    };
    FOR_EACH_BIT (module, lcore->lane ? lcore->lane->modules : 0)
        stats.late_slots += psw_counter_read(&lcore->common->modules[module]->late_slots);
    return stats;
}

struct psw_port_link psw_switch_link(const struct psw_switch *sw, unsigned port)
{
    return sw->links[port];
}

bool psw_switch_stalled(const struct psw_switch *sw, unsigned port)
{
    return sw->stalled & PSW_BIT(port);
}

int psw_switch_measure(struct psw_switch *sw, struct psw_error *error)
{
    return psw_cost_measure(&sw->cost, error);
}

void psw_switch_tell_budgets(const struct psw_switch *sw, psw_budget_note *note, void *context)
{
    psw_budgets_tell(psw_fabric_config(sw->fabric), &sw->cost, note, context);
}

struct psw_polling psw_switch_polling(const struct psw_switch *sw, unsigned port)
{
    struct psw_polling worst = {0};
    for (unsigned index = 0; index < psw_fabric_config(sw->fabric)->ports[port].queues; index++) {
        const uint64_t gap = psw_counter_read(&sw->queues[port][index].longest_gap_ns);
        const uint64_t backlog = psw_counter_read(&sw->queues[port][index].longest_backlog);
        worst.longest_gap_ns = RTE_MAX(worst.longest_gap_ns, gap);
        worst.longest_backlog = RTE_MAX(worst.longest_backlog, backlog);
    }
    return worst;
}
