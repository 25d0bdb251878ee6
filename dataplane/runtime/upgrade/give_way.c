/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/upgrade/give_way.h"

#include "bond/port.h"
#include "fabric/inspect.h"
#include "forward/hosts/saved.h"
#include "port/kernel/window.h"
#include "runtime/reload/changes.h"

#include <unistd.h>

#define NOTICE_NS 2000000     /* to tell every port of the cut before it comes */
#define STRAGGLERS_NS 300000  /* between a frame's stamp and its place in the ring */
#define READING_NS 2000000000 /* for an lcore that has lost its CPU; what it leaves is lost */
#define DRAINING_NS                                   \
    200000000 /* the successor's rings fill meanwhile \
               */
#define POLL_US 50

static json_t *describe_devices(const struct psw_live *live)
{
    json_t *devices = json_object();
    for (unsigned i = 0; i < live->config->port_count; i++) {
        const struct psw_port_config *port = &live->config->ports[i];
        json_object_set_new(devices, port->device ? port->device : port->interface,
                            json_pack("{sI sI}", "speed", (json_int_t)live->facts[i].speed, "mtu",
                                      (json_int_t)live->facts[i].mtu));
    }
    return devices;
}

json_t *psw_give_hosts(struct psw_live *live)
{
    pthread_mutex_lock(&live->lock);
    json_t *learned = psw_bridge_save(psw_fabric_bridge(live->fabric), live->config);
    pthread_mutex_unlock(&live->lock);
    return json_pack("{so* so*}", "learned", learned, "devices", describe_devices(live));
}

static bool all_read(struct psw_live *live, uint64_t places)
{
    while (places && psw_port_window_done(&live->ports->port[__builtin_ctzll(places)]))
        places &= places - 1;
    return !places;
}

json_t *psw_give_way(struct psw_live *live)
{
    pthread_mutex_lock(&live->lock);
    const uint64_t cut = psw_wall_ns() + NOTICE_NS, began = psw_fabric_now(live->fabric);
    uint64_t shared = 0;
    for (uint64_t rest = psw_places(live->config); rest; rest &= rest - 1)
        if (psw_port_window(&live->ports->port[__builtin_ctzll(rest)], 0, cut))
            shared |= rest & -rest;
    bool clean = psw_wall_ns() < cut, done;
    usleep((NOTICE_NS + STRAGGLERS_NS) / 1000);
    while (!(done = all_read(live, shared)) && psw_fabric_now(live->fabric) < began + READING_NS)
        usleep(POLL_US);
    clean &= done;
    const uint64_t read = psw_fabric_now(live->fabric);
    while (!(done = psw_switch_drain(live->sw)) &&
           psw_fabric_now(live->fabric) < read + DRAINING_NS)
        usleep(POLL_US);
    json_t *bonds = psw_bond_ports_save(live->ports);
    pthread_mutex_unlock(&live->lock);
    return json_pack("{sI sI sb so*}", "cut_ns", (json_int_t)cut, "read_ns",
                     (json_int_t)live->read_ns, "clean", clean && done, "bonds", bonds);
}
