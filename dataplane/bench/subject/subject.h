/* SPDX-License-Identifier: BSD-3-Clause */
/* What the generator and the sink are attached to. One thread makes all calls. */
#ifndef PSW_BENCH_SUBJECT_SUBJECT_H
#define PSW_BENCH_SUBJECT_SUBJECT_H

#include <pathswitch/fabric.h>
#include <rte_mbuf.h>

struct psw_subject {
    const struct psw_config *config;
    struct psw_fabric *fabric; /* NULL unless it is the subject */
    struct rte_mempool *pool;  /* for the generator */
    /* It runs in the tester's thread, so that it loses the CPU only when the tester does. */
    bool inside;
    uint64_t now; /* the clock of the calls below, which carries on from trial to trial */

    /* Takes every packet. Returns how many of them it refused, and freed. */
    unsigned (*send)(struct psw_subject *subject, unsigned port, struct rte_mbuf **packets,
                     unsigned count);
    /* Gives it a turn. Returns a bit for each port that may have packets. */
    uint64_t (*pass)(struct psw_subject *subject);
    unsigned (*receive)(struct psw_subject *subject, unsigned port, struct rte_mbuf **packets,
                        unsigned room);
    /* Adds what the fabric, or else the tester itself on receipt, has dropped. May be NULL. */
    void (*add_drops)(struct psw_subject *subject, uint64_t dropped[PSW_DROP_COUNT]);
    /* The wall clock in ns. */
    uint64_t (*time)(struct psw_subject *subject);
    void (*close)(struct psw_subject *subject);
};

/* A fabric in this thread, as replay and the live switch run it. EAL must have that much heap. */
int psw_subject_fabric_heap(const struct psw_config *config, size_t *heap, struct psw_error *error);
int psw_subject_fabric(const struct psw_config *config, struct psw_subject **subject,
                       struct psw_error *error);

/* The configuration's real ports, with some switch behind them. Takes the rates of their links. */
size_t psw_subject_ports_heap(const struct psw_config *config);
int psw_subject_ports(struct psw_config *config, struct psw_subject **subject,
                      struct psw_error *error);
struct psw_port *psw_subject_port(struct psw_subject *subject, unsigned index);

/* No switch: each probe appears at its port at once. It shows what the tester itself costs. */
int psw_subject_wire(const struct psw_config *config, struct rte_mempool *pool,
                     struct psw_subject **subject, struct psw_error *error);

/* The `time` of them all. */
uint64_t psw_subject_tsc(struct psw_subject *subject);

#endif
