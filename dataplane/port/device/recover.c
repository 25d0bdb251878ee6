/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Resets, removal and return. A driver may give its news from any thread, even from inside a burst,
 * so the callbacks only note it, and the control thread acts.
 */
#include "base/error.h"
#include "eal/log.h"
#include "port/device/device.h"
#include "port/device/text.h"

#include <rte_dev.h>
#include <rte_timer.h>

enum event {
    WANTS_RESET = 1 << 0,
    RECOVERING = 1 << 1, /* by itself; until that ends, it must be left alone */
    GONE = 1 << 2,
};

static const enum rte_eth_event_type heard[] = {
    RTE_ETH_EVENT_INTR_RESET,       RTE_ETH_EVENT_INTR_RMV,        RTE_ETH_EVENT_ERR_RECOVERING,
    RTE_ETH_EVENT_RECOVERY_SUCCESS, RTE_ETH_EVENT_RECOVERY_FAILED,
};

static int hear_driver(uint16_t ethdev __rte_unused, enum rte_eth_event_type type, void *device,
                       void *unused __rte_unused)
{
    struct psw_device *self = device;
    if (type == RTE_ETH_EVENT_INTR_RESET)
        self->events |= WANTS_RESET;
    else if (type == RTE_ETH_EVENT_ERR_RECOVERING)
        self->events |= RECOVERING;
    else if (type == RTE_ETH_EVENT_RECOVERY_SUCCESS)
        self->events &= ~(unsigned)RECOVERING;
    else
        self->events |= GONE;
    return 0;
}

/* vfio asks for a device that is being unplugged or unbound, and the kernel waits until it has it.
 */
static void hear_bus(const char *name __rte_unused, enum rte_dev_event_type type, void *device)
{
    struct psw_device *self = device;
    if (type == RTE_DEV_EVENT_REMOVE)
        self->events |= GONE;
}

void psw_device_watch(struct psw_port *port)
{
    struct psw_device *self = port->state;
    self->events = 0;
    for (size_t i = 0; i < RTE_DIM(heard); i++)
        rte_eth_dev_callback_register(port->ethdev, heard[i], hear_driver, self);
    rte_dev_event_callback_register(psw_device_name(self->text).text, hear_bus, self);
    self->watched = true;
}

void psw_device_unwatch(struct psw_port *port)
{
    struct psw_device *self = port->state;
    if (!self || !self->watched)
        return;
    for (size_t i = 0; i < RTE_DIM(heard); i++)
        while (rte_eth_dev_callback_unregister(port->ethdev, heard[i], hear_driver, self) ==
               -EAGAIN)
            usleep(100);
    while (rte_dev_event_callback_unregister(psw_device_name(self->text).text, hear_bus, self) ==
           -EAGAIN)
        usleep(100);
    self->watched = false;
}

void psw_device_move_gates(struct psw_port *port, void (*move)(struct psw_gate *))
{
    const struct psw_device *self = port->state;
    for (unsigned i = 0; i < port->queues + port->tx_queues; i++)
        move(&self->gates[i].gate);
}

/* The gates are closed, and stay so until the device returns. */
static void let_go(struct psw_port *port)
{
    struct psw_device *self = port->state;
    psw_device_unwatch(port);
    psw_device_detach(port);
    self->recovering = false;
    self->retry_at = rte_get_timer_cycles() + rte_get_timer_hz();
}

static void resume(struct psw_port *port, const char *news)
{
    psw_device_rebase_counters(port);
    psw_device_move_gates(port, psw_gate_open);
    psw_device_log(port, "%s", news);
}

static bool reset(struct psw_port *port)
{
    psw_device_move_gates(port, psw_gate_close);
    psw_device_pause_reserved(port);
    psw_eal_log_forward();
    struct psw_error error;
    int result = rte_eth_dev_reset(port->ethdev);
    if (result == -ENOTSUP)
        result = rte_eth_dev_stop(port->ethdev);
    if (result)
        snprintf(error.message, sizeof(error.message), "%s", strerror(-result));
    else
        result = psw_device_start(port, &error);
    if (!result) {
        resume(port, "the device asked for a reset, and has had one");
        return true;
    }
    psw_device_log(port, "the device's reset failed, so it will be probed again: %s",
                   error.message);
    let_go(port);
    return false;
}

/* Its mbufs and queues were chosen for the driver that it had, if it has had one. */
static int start_again(struct psw_port *port, struct psw_error *error)
{
    struct rte_eth_dev_info info;
    if (rte_eth_dev_info_get(port->ethdev, &info))
        return psw_fail(error, -EIO, "it does not answer");
    if (!port->driver_name[0])
        psw_device_meet(port, &info);
    if (strncmp(info.driver_name, port->driver_name, sizeof(port->driver_name) - 1) != 0)
        return psw_fail(error, -EINVAL, "its driver is %s, not %s; restart the switch",
                        info.driver_name, port->driver_name);
    psw_device_watch(port);
    return psw_device_start(port, error);
}

static bool take_back(struct psw_port *port)
{
    struct psw_device *self = port->state;
    if (rte_get_timer_cycles() < self->retry_at)
        return false;
    psw_eal_log_forward();
    struct psw_error error;
    const bool present = !psw_device_attach(port, NULL);
    if (present && !start_again(port, &error)) {
        self->has_complained = false;
        resume(port, "the device is there, and has started");
        return true;
    }
    if (present && !self->has_complained)
        psw_device_log(port, "the device is there, but %s", error.message);
    self->has_complained = present;
    let_go(port);
    /* That it is still absent is no news. */
    psw_eal_log_clear();
    return false;
}

bool psw_device_recover(struct psw_port *port)
{
    struct psw_device *self = port->state;
    if (port->ethdev == RTE_MAX_ETHPORTS)
        return take_back(port);
    if (self->traits.needs_timers && rte_lcore_id() != LCORE_ID_ANY)
        rte_timer_manage();
    const unsigned events = self->events;
    if (events & GONE || (!(events & RECOVERING) && rte_eth_dev_is_removed(port->ethdev))) {
        psw_device_move_gates(port, psw_gate_close);
        let_go(port);
        psw_device_log(port, "the device is gone, and will be taken again if it returns");
        return false;
    }
    if (self->recovering != !!(events & RECOVERING)) {
        self->recovering = events & RECOVERING;
        psw_device_log(port, self->recovering ? "the device is recovering from an error"
                                              : "the device has recovered");
    }
    if (self->recovering || !(events & WANTS_RESET))
        return !self->recovering;
    self->up = false;
    self->events &= ~(unsigned)WANTS_RESET;
    return reset(port);
}
