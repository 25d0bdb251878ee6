/* SPDX-License-Identifier: BSD-3-Clause */
/* What a live switch consists of. live.h has its calls. */
#ifndef PSW_RUNTIME_LIVE_STATE_H
#define PSW_RUNTIME_LIVE_STATE_H

#include "runtime/switch.h"

#include <jansson.h>
#include <pthread.h>

/* What a port's device last reported. */
struct psw_device_facts {
    uint64_t speed; /* 0 if it never had one */
    uint32_t mtu;
};

struct psw_live {
    pthread_mutex_t lock;      /* the control calls: telemetry makes some, from DPDK's threads */
    struct psw_config *config; /* the one in force */
    char name[PSW_NAME_SIZE];  /* the file prefix */
    bool eal_started;
    struct psw_mbufs first_mbufs; /* planned before any device could be asked */
    struct psw_ports *ports;
    struct psw_fabric *fabric;
    struct psw_switch *sw;
    struct psw_port_link links[PSW_MAX_PORTS]; /* as last logged */
    struct psw_device_facts facts[PSW_MAX_PORTS];
    uint64_t started_at, stopped_at;   /* on the fabric's clock */
    uint64_t reloads, refused_reloads; /* of the file */
    uint64_t read_ns;                  /* when it last read the file, by the wall clock */
    uint64_t planning_ns;              /* that the configuration in force took */
    unsigned leaked_mbufs;
    json_t *last_bonds; /* their part of the report, as it was when they stopped */
    struct psw_status *status;

    /* Each lcore's load over the last whole second. */
    uint64_t sampled_at;
    struct psw_load_sample {
        uint64_t busy_ns;
        double load;
    } samples[2 * PSW_MAX_MODULES];
};

#endif
