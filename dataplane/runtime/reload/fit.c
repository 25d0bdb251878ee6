/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/reload/fit.h"

#include "base/error.h"
#include "runtime/reload/changes.h"

#include <stdlib.h>
#include <time.h>

#define FASTEST_LINK 400000000000ULL

/* In the order in which they are tried. Each includes those before it. */
enum concession {
    NONE,
    FULL_LINK_SPEED, /* without the margin of psw_link_rate */
    SMALL_MTU,       /* of unopened ports */
    FAST_LINKS,      /* of unopened ports */
    CONCESSIONS
};

/* Returns whether the port is any different. */
static bool fill_port(const struct psw_device_facts *facts, enum concession concession,
                      struct psw_port_config *port)
{
    uint64_t rate = port->rate;
    uint32_t mtu = port->mtu;
    if (!facts) {
        rate = concession >= FAST_LINKS ? FASTEST_LINK : rate;
        mtu = concession >= SMALL_MTU ? RTE_ETHER_MTU : mtu;
    } else {
        const struct psw_port_link link = {.rate = RTE_MIN(facts->speed, PSW_MAX_RATE)};
        rate = !link.rate ? rate : concession >= FULL_LINK_SPEED ? link.rate : psw_link_rate(link);
        mtu = facts->mtu ? facts->mtu : mtu;
    }
    rate = port->rate_given ? port->rate : rate;
    mtu = port->mtu_given ? port->mtu : mtu;
    const bool differs = rate != port->rate || mtu != port->mtu;
    port->rate = rate;
    port->mtu = mtu;
    return differs;
}

/* To the fabric, a port that is to be opened anew is another port, so it needs another name. */
static int check_renamed(const struct psw_live *live, const struct psw_config *config,
                         uint64_t reopened, struct psw_error *error)
{
    struct psw_config *renamed = psw_config_copy(config);
    if (!renamed)
        return psw_fail_memory(error);
    psw_rename_ports(renamed, reopened, live->config);
    const int status = psw_fabric_check_reload(live->fabric, renamed, NULL, error);
    psw_config_destroy(renamed);
    return status;
}

static int admit(const struct psw_live *live, uint64_t unopened, struct psw_fit *fit,
                 struct psw_error *error)
{
    free(fit->bounds);
    fit->bounds = NULL;
    int status = psw_config_resolve(fit->config, error);
    if (status)
        return status;
    const uint64_t reopened = live->fabric ? unopened & psw_places(live->config) : 0;
    if (!live->fabric || reopened) {
        /* Planning comes first, so that its reasons have the ports' own names. */
        status = psw_plan_with_bounds(fit->config, NULL, NULL, &fit->bounds, error);
        return status || !reopened ? status : check_renamed(live, fit->config, reopened, error);
    }
    fit->bounds = calloc(fit->config->reservation_count + 1, sizeof(*fit->bounds));
    status = fit->bounds ? psw_fabric_check_reload(live->fabric, fit->config, fit->bounds, error)
                         : psw_fail_memory(error);
    return status ? status : psw_plan_holding(fit->config, NULL, fit->bounds, error);
}

static uint64_t thread_ns(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (uint64_t)used.tv_sec * 1000000000 + (uint64_t)used.tv_nsec;
}

int psw_fit(const struct psw_live *live, const struct psw_config *config, uint64_t unopened,
            struct psw_fit *fit, struct psw_error *error)
{
    *fit = (struct psw_fit){.config = psw_config_copy(config)};
    if (!fit->config)
        return psw_fail_memory(error);
    int status = -EINVAL;
    const uint64_t began = thread_ns();
    for (unsigned concession = NONE; concession < CONCESSIONS && status == -EINVAL; concession++) {
        bool differs = concession == NONE;
        for (unsigned p = 0; p < config->port_count; p++)
            if (!config->ports[p].vacant && !config->ports[p].bond)
                differs |= fill_port(unopened >> p & 1 ? NULL : &live->facts[p], concession,
                                     &fit->config->ports[p]);
        /* The reason that is reported is about the file as it stands. */
        if (differs)
            status =
                admit(live, unopened, fit, concession == NONE ? error : &(struct psw_error){""});
    }
    fit->planning_ns = thread_ns() - began;
    return status;
}

void psw_fit_release(struct psw_fit *fit)
{
    psw_config_destroy(fit->config);
    free(fit->bounds);
    *fit = (struct psw_fit){0};
}

bool psw_fit_note(struct psw_live *live, const struct psw_config *config, unsigned port,
                  struct psw_port_link link)
{
    if (config->ports[port].bond) /* resolving gives it what its members have */
        return false;
    const struct psw_device_facts before = live->facts[port];
    struct psw_device_facts *now = &live->facts[port];
    now->speed = link.rate ? link.rate : before.speed;
    now->mtu = live->ports->port[port].mtu;
    return (!config->ports[port].rate_given && now->speed != before.speed) ||
           (!config->ports[port].mtu_given && now->mtu != before.mtu);
}
