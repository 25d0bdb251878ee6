/* SPDX-License-Identifier: BSD-3-Clause */
/* The control side of a switch: dealing modules to lcores, starting, tending and stopping. */
#include "base/counter.h"
#include "base/error.h"
#include "eal/eal.h"
#include "runtime/lcore.h"

#include <rte_launch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define INSPECTION_NS 100000000

static void *allocate_lines(size_t size)
{
    void *memory = aligned_alloc(RTE_CACHE_LINE_SIZE, size);
    return memory ? memset(memory, 0, size) : NULL;
}

static struct psw_lcore *lcore_on(const struct psw_switch *sw, const struct psw_config *config,
                                  int cpu)
{
    for (unsigned i = 0; i < config->lcore_count; i++)
        if ((int)config->lcores[i] == cpu)
            return &sw->lcores[i];
    return sw->lcores;
}

static void deal_module(struct psw_switch *sw, const struct psw_config *config, unsigned module)
{
    struct psw_lcore *lcore = lcore_on(sw, config, config->placement[module].input);
    for (unsigned port = 0; port < config->port_count; port++)
        for (unsigned queue = 0; queue < config->ports[port].queues; queue++)
            if (psw_config_input_module(config, port, queue) == module)
                lcore->queues[lcore->queue_count++] = (struct psw_receive_queue){
                    .device = &sw->ports[port], .port = (uint16_t)port, .queue = (uint16_t)queue};
    lcore->inputs[lcore->input_count++] =
        (struct psw_lcore_input){(uint16_t)module, (uint16_t)lcore->queue_count};

    lcore = lcore_on(sw, config, config->placement[module].output);
    lcore->outputs[lcore->output_count++] = (uint8_t)module;
}

static void take_settings(struct psw_switch *sw, const struct psw_config *config)
{
    sw->poll = config->poll;
    sw->catch_up_ns = config->fabric.catch_up_ns;
}

static void inspect_ports(struct psw_switch *sw)
{
    for (unsigned port = 0; port < sw->port_count; port++) {
        sw->links[port].up = true;
        if (!sw->ports[port].driver)
            continue;
        sw->links[port] = psw_port_link(&sw->ports[port]);
        if (sw->egress[port].down == sw->links[port].up)
            sw->egress[port].down = !sw->links[port].up;

        uint64_t lost[PSW_DROP_COUNT] = {0}, *counted = sw->lost[port];
        psw_port_drops(&sw->ports[port], lost);
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++) {
            /* A device's counters step back when another tool resets them. */
            if (lost[reason] > counted[reason])
                psw_fabric_count_lost(sw->fabric, port, reason, lost[reason] - counted[reason]);
            counted[reason] = lost[reason];
        }
    }
}

int psw_switch_create(struct psw_fabric *fabric, struct psw_port *ports, struct psw_switch **result,
                      struct psw_error *error)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    const unsigned lcore_count = config->lcore_count ? config->lcore_count : 1;
    struct psw_switch *sw = allocate_lines(sizeof(*sw));
    if (!sw || !(sw->lcores = allocate_lines(lcore_count * sizeof(*sw->lcores)))) {
        free(sw);
        return psw_fail_memory(error);
    }
    sw->fabric = fabric;
    sw->ports = ports;
    sw->port_count = config->port_count;
    sw->phase = PSW_PHASE_STOP;
    for (; sw->lcore_count < lcore_count; sw->lcore_count++) {
        struct psw_lcore *lcore = &sw->lcores[sw->lcore_count];
        lcore->sw = sw;
        lcore->stats.cpu = PSW_NONE;
        if ((lcore->doorbell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0) {
            psw_error_set(error, "cannot make an eventfd: %s", strerror(errno));
            psw_switch_destroy(sw);
            return -EIO;
        }
    }
    for (unsigned module = 0; module < config->fabric.modules; module++)
        deal_module(sw, config, module);
    take_settings(sw, config);
    inspect_ports(sw);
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
    free(sw);
}

int psw_switch_start(struct psw_switch *sw, struct psw_error *error)
{
    sw->phase = PSW_PHASE_FORWARD;
    for (unsigned i = 0; i < sw->lcore_count; i++) {
        struct psw_lcore *lcore = &sw->lcores[i];
        if (!lcore->input_count && !lcore->output_count)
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
        inspect_ports(sw);
        sw->next_inspection = now + INSPECTION_NS;
    }
    uint64_t due = psw_fabric_maintain(sw->fabric, now);
    return RTE_MIN(due, sw->next_inspection);
}

int psw_switch_reload(struct psw_switch *sw, const struct psw_config *config,
                      struct psw_error *error)
{
    int status = psw_fabric_reload(sw->fabric, config, error);
    if (!status) {
        take_settings(sw, config);
        psw_lcore_call_all(sw);
    }
    return status;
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
        inspect_ports(sw);
}

unsigned psw_switch_lcore_count(const struct psw_switch *sw)
{
    return sw->lcore_count;
}

struct psw_lcore_stats psw_switch_lcore_stats(const struct psw_switch *sw, unsigned index)
{
    const struct psw_lcore *lcore = &sw->lcores[index];
    struct psw_lcore_stats stats = {
        .cpu = __atomic_load_n(&lcore->stats.cpu, __ATOMIC_RELAXED),
        .passes = psw_counter_read(&lcore->stats.passes),
        .busy_ns = psw_counter_read(&lcore->stats.busy_ns),
        .asleep_ns = psw_counter_read(&lcore->stats.asleep_ns),
        .pauses = psw_counter_read(&lcore->stats.pauses),
        .longest_pause_ns = psw_counter_read(&lcore->stats.longest_pause_ns),
    };
    struct psw_fabric_stats fabric;
    psw_fabric_stats(sw->fabric, &fabric);
    for (unsigned i = 0; i < lcore->input_count; i++)
        stats.late_slots += fabric.late_slots[lcore->inputs[i].module];
    return stats;
}

struct psw_port_link psw_switch_link(const struct psw_switch *sw, unsigned port)
{
    return sw->links[port];
}

bool psw_switch_stalled(const struct psw_switch *sw, unsigned port)
{
    return sw->egress[port].stalled;
}
