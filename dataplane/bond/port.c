/* SPDX-License-Identifier: BSD-3-Clause */
/* Opening a live bond, and following its members. */
#include "bond/port.h"

#include "base/counter.h"
#include "base/error.h"
#include "bond/bursts.h"
#include "bond/trailer.h"
#include "port/driver.h"

#include <net/if.h>
#include <rte_random.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* The mbufs of PRP's copies in the members' transmit rings, beyond one for each descriptor. */
#define COPIES 2048

static bool has_carrier(void *port, unsigned member)
{
    return psw_port_carrier(((struct psw_port *)port)->members[member]);
}

/* What the members have in common. Their sockets change as their interfaces come and go. */
static void follow_members(struct psw_port *port)
{
    struct psw_bond_port *self = port->state;
    const uint32_t trailer = self->settings.mode == PSW_BOND_PRP ? PSW_TRAILER_SIZE : 0;
    struct psw_port all = {.priority_ring = true, .stamps = true, .mtu = UINT32_MAX};
    for (unsigned i = 0; i < self->settings.count; i++) {
        const struct psw_port *member = port->members[i];
        all.priority_ring &= member->priority_ring;
        all.stamps &= member->stamps;
        all.physical |= member->physical;
        all.hides_ring_losses |= member->hides_ring_losses;
        all.least_burst = RTE_MAX(all.least_burst, member->least_burst);
        all.rx_ring += member->rx_ring;
        all.mtu = RTE_MIN(all.mtu, member->mtu - trailer);
    }
#define FOLLOW(field)             \
    if (port->field != all.field) \
    __atomic_store_n(&port->field, all.field, __ATOMIC_RELEASE)
    FOLLOW(priority_ring);
    FOLLOW(stamps);
    FOLLOW(physical);
    FOLLOW(hides_ring_losses);
    FOLLOW(least_burst);
    FOLLOW(rx_ring);
    FOLLOW(mtu);
#undef FOLLOW
    bool deaf[PSW_BOND_RINGS] = {false, !port->priority_ring};
    for (unsigned i = 0; i < self->settings.count; i++)
        for (unsigned ring = 0; ring < PSW_BOND_RINGS && psw_bond_has_ring(port->members[i], ring);
             ring++) {
            const unsigned own = psw_bond_ring_for(port, ring);
            const int descriptor = psw_port_descriptor(port->members[i], ring);
            deaf[own] |= epoll_ctl(self->pollers[own], EPOLL_CTL_ADD, descriptor,
                                   &(struct epoll_event){.events = EPOLLIN}) &&
                         errno != EEXIST;
        }
    for (unsigned ring = 0; ring < PSW_BOND_RINGS; ring++)
        self->descriptors[ring] = deaf[ring] ? -1 : self->pollers[ring];
}

static void estimate(const struct psw_port_config *config, struct psw_port_needs *needs)
{
    needs->room = 0;
    needs->tx_queues = 1;
    needs->tx_descriptors = config->bond == PSW_BOND_PRP ? COPIES : 0;
}

static int probe(struct psw_port *port, const struct psw_port_config *config __rte_unused,
                 struct psw_port_needs *needs __rte_unused, struct psw_error *error)
{
    struct psw_bond_port *self = port->state = calloc(1, sizeof(*self));
    if (!self)
        return psw_fail_memory(error);
    for (unsigned ring = 0; ring < PSW_BOND_RINGS; ring++)
        self->descriptors[ring] = self->pollers[ring] = -1;
    for (unsigned ring = 0; ring < PSW_BOND_RINGS; ring++)
        if ((self->pollers[ring] = epoll_create1(EPOLL_CLOEXEC)) < 0)
            return psw_fail(error, -EIO, "cannot watch its members: %s", strerror(errno));
    return 0;
}

/* The first member's, so that the network knows the bond again after a restart. */
static struct psw_mac choose_address(const struct psw_port *member, const char *interface)
{
    struct rte_ether_addr address = {0};
    struct ifreq request = {0};
    if (interface) {
        const int control = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
        snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", interface);
        if (!ioctl(control, SIOCGIFHWADDR, &request))
            memcpy(address.addr_bytes, request.ifr_hwaddr.sa_data, RTE_ETHER_ADDR_LEN);
        close(control);
    } else if (member->physical && member->ethdev != RTE_MAX_ETHPORTS) {
        rte_eth_macaddr_get(member->ethdev, &address);
    }
    if (!rte_is_valid_assigned_ether_addr(&address))
        rte_eth_random_addr(address.addr_bytes);
    struct psw_mac mac;
    memcpy(mac.bytes, address.addr_bytes, sizeof(mac.bytes));
    return mac;
}

static int join(struct psw_port *port, const struct psw_config *config, unsigned place,
                struct psw_error *error)
{
    struct psw_bond_port *self = port->state;
    struct psw_bond_settings *settings = &self->settings;
    const struct psw_port_config *first = &config->ports[config->ports[place].members[0]];
    *settings = psw_bond_settings_of(config, place);
    settings->address = choose_address(port->members[0], first->interface);
    settings->seed = rte_rand();
    settings->pool = port->pool = port->queue_pools[0] = port->members[0]->pool;
    settings->has_carrier = has_carrier;
    psw_bond_connect(port);
    if (!(self->bond = psw_bond_create(settings, psw_bond_clock())))
        return psw_fail_memory(error);
    const int result = psw_bond_watcher_start(&self->watcher, self->bond);
    if (result)
        return psw_fail(error, -EIO, "cannot watch its members: %s", strerror(-result));
    follow_members(port);
    snprintf(port->driver_name, sizeof(port->driver_name), "bond");
    port->tend_descriptor = self->watcher.doorbell;
    return 0;
}

static void stop(struct psw_port *port)
{
    struct psw_bond_port *self = port->state;
    if (!self)
        return;
    psw_bond_watcher_stop(&self->watcher);
    for (unsigned ring = 0; ring < PSW_BOND_RINGS; ring++)
        if (self->pollers[ring] >= 0)
            close(self->pollers[ring]);
    json_decref(self->logged);
    psw_bond_destroy(self->bond);
    free(self);
    port->state = NULL;
}

/* Hosts assume an MTU of 1,500, and nothing tells them that the trailer leaves less. */
static void warn_of_mtu(const struct psw_port *port, json_t *warnings)
{
    const struct psw_bond_settings *settings = &((struct psw_bond_port *)port->state)->settings;
    for (unsigned i = 0; settings->mode == PSW_BOND_PRP && i < settings->count; i++)
        if (port->members[i]->mtu < RTE_ETHER_MTU + PSW_TRAILER_SIZE)
            json_array_append_new(
                warnings, json_sprintf("bond %s: member %s has no room for PRP's trailer on a full "
                                       "frame; raise its MTU to %u, or lower the hosts' to %u",
                                       settings->name, settings->member_names[i],
                                       RTE_ETHER_MTU + PSW_TRAILER_SIZE,
                                       port->members[i]->mtu - PSW_TRAILER_SIZE));
}

static void log_news(struct psw_port *port)
{
    struct psw_bond_port *self = port->state;
    json_t *warnings = json_array(), *warning;
    warn_of_mtu(port, warnings);
    psw_bond_warn(self->bond, psw_bond_clock(), warnings);
    size_t index;
    json_array_foreach (warnings, index, warning) {
        size_t old = 0;
        while (old < json_array_size(self->logged) &&
               !json_equal(json_array_get(self->logged, old), warning))
            old++;
        if (old == json_array_size(self->logged))
            fprintf(stderr, "%s\n", json_string_value(warning));
    }
    json_decref(self->logged);
    self->logged = warnings;
}

/* It has no speed of its own: the configuration derives its rate from those of the members. */
static struct psw_port_link read_link(struct psw_port *port)
{
    struct psw_bond_port *self = port->state;
    struct psw_port_link link = {0};
    for (unsigned i = 0; i < self->settings.count; i++)
        link.up |= psw_port_link(port->members[i]).up;
    follow_members(port);
    log_news(port);
    return link;
}

static void read_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT])
{
    const struct psw_bond_port *self = port->state;
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        dropped[reason] = psw_counter_read(&self->dropped[reason]);
    port->unsent = port->unreserved_missed = 0;
    for (unsigned i = 0; i < self->settings.count; i++) {
        uint64_t lost[PSW_DROP_COUNT];
        psw_port_drops(port->members[i], lost);
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
            dropped[reason] += lost[reason];
        port->unreserved_missed += port->members[i]->unreserved_missed;
        /* The other LAN has a copy. */
        if (self->settings.mode != PSW_BOND_PRP)
            port->unsent += port->members[i]->unsent;
    }
}

static int descriptor(const struct psw_port *port, unsigned queue)
{
    return ((const struct psw_bond_port *)port->state)->descriptors[queue];
}

static void steer(struct psw_port *port, const struct psw_config *config __rte_unused,
                  unsigned from __rte_unused)
{
    follow_members(port);
}

const struct psw_port_driver psw_bond_driver = {
    .estimate = estimate,
    .probe = probe,
    .join = join,
    .stop = stop,
    .link = read_link,
    .drops = read_drops,
    .descriptor = descriptor,
    .steer = steer,
};

static const struct psw_bond_port *bond_at(const struct psw_ports *ports, unsigned place)
{
    return ports->port[place].driver == &psw_bond_driver ? ports->port[place].state : NULL;
}

json_t *psw_bond_ports_describe(const struct psw_ports *ports)
{
    json_t *part = json_object();
    const struct psw_bond_port *self;
    for (unsigned place = 0; place < ports->count; place++)
        if ((self = bond_at(ports, place))) {
            psw_bond_describe(self->bond, psw_bond_clock(), part);
            warn_of_mtu(&ports->port[place], json_object_get(part, "warnings"));
        }
    return part;
}

json_t *psw_bond_ports_save(const struct psw_ports *ports)
{
    json_t *saved = json_object();
    const struct psw_bond_port *self;
    for (unsigned place = 0; place < ports->count; place++)
        if ((self = bond_at(ports, place)))
            json_object_set_new(saved, self->settings.name,
                                psw_bond_save(self->bond, psw_bond_clock()));
    return saved;
}

void psw_bond_ports_restore(struct psw_ports *ports, const json_t *saved)
{
    const struct psw_bond_port *self;
    for (unsigned place = 0; place < ports->count; place++)
        if ((self = bond_at(ports, place)))
            psw_bond_restore(self->bond, json_object_get(saved, self->settings.name),
                             psw_bond_clock());
}
