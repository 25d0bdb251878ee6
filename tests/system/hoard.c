/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Preloaded into the switch to empty its mbuf pools, which no traffic can do. The telemetry command
 * /hoard takes every free mbuf, and /unhoard gives them back.
 */
#include <rte_mbuf.h>
#include <rte_telemetry.h>

static struct rte_mbuf *hoard;

static void take_all(struct rte_mempool *pool, void *unused __rte_unused)
{
    for (struct rte_mbuf *taken; (taken = rte_pktmbuf_alloc(pool)); hoard = taken)
        taken->next = hoard;
}

static int answer(const char *command, const char *unused __rte_unused, struct rte_tel_data *reply)
{
    if (!strcmp(command, "/hoard")) {
        rte_mempool_walk(take_all, NULL);
    } else {
        rte_pktmbuf_free(hoard);
        hoard = NULL;
    }
    return rte_tel_data_string(reply, "done");
}

RTE_INIT(register_commands)
{
    rte_telemetry_register_cmd("/hoard", answer, "Takes every free mbuf");
    rte_telemetry_register_cmd("/unhoard", answer, "Gives them back");
}
