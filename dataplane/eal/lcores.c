/* SPDX-License-Identifier: BSD-3-Clause */
#include "eal/lcores.h"

#include "base/error.h"
#include "host/host.h"

#include <rte_config.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int write_map(const cpu_set_t *main_cpus, const unsigned *workers, unsigned count,
                     char **map, struct psw_error *error)
{
    size_t size;
    FILE *text = open_memstream(map, &size);
    if (!text)
        return psw_fail_memory(error);
    const char *before = "0@(";
    for (unsigned cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, main_cpus)) {
            fprintf(text, "%s%u", before, cpu);
            before = ",";
        }
    fputc(')', text);
    for (unsigned i = 0; i < count; i++)
        fprintf(text, ",%u@%u", i + 1, workers[i]);
    return fclose(text) ? psw_fail_memory(error) : 0;
}

int psw_eal_map_main_lcore(char **map, struct psw_error *error)
{
    cpu_set_t own;
    if (sched_getaffinity(0, sizeof(own), &own))
        return psw_fail(error, -EIO, "cannot read this thread's CPUs: %s", strerror(errno));
    return write_map(&own, NULL, 0, map, error);
}

static unsigned nth_cpu(const cpu_set_t *cpus, unsigned n)
{
    unsigned cpu = 0;
    while (!CPU_ISSET(cpu, cpus) || n--)
        cpu++;
    return cpu;
}

/* Asking the kernel takes cpusets into account, and isolated CPUs, which no thread starts on. */
static bool can_run_on(unsigned cpu, const cpu_set_t *own)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(cpu, &one);
    bool can = !sched_setaffinity(0, sizeof(one), &one);
    sched_setaffinity(0, sizeof(*own), own);
    return can;
}

int psw_eal_map_lcores(const struct psw_config *config, const char *list, const char *mask,
                       char **map, struct psw_error *error)
{
    const unsigned count = config->lcore_count ? config->lcore_count : 1;
    if (count >= RTE_MAX_LCORE)
        return psw_fail_at(error, config->path, 0, "this DPDK has room for %d lcores; list fewer",
                           RTE_MAX_LCORE - 1);
    cpu_set_t own, pool;
    if (sched_getaffinity(0, sizeof(own), &own))
        return psw_fail(error, -EIO, "cannot read this thread's CPUs: %s", strerror(errno));
    pool = own;
    const char *given = list ? list : mask;
    if (given && (!(list ? psw_host_parse_cpus(list, &pool) : psw_host_parse_mask(mask, &pool)) ||
                  !CPU_COUNT(&pool)))
        return psw_fail(error, -EINVAL, "\"%s\" names no CPUs; write -l 2-3,6 or -c 0x4c", given);

    const unsigned available = (unsigned)CPU_COUNT(&pool);
    unsigned workers[RTE_MAX_LCORE];
    cpu_set_t rest = pool;
    for (unsigned i = 0; i < count; i++) {
        if (given)
            workers[i] = nth_cpu(&pool, (i + (available > count)) % available);
        else
            workers[i] = config->lcore_count ? config->lcores[i] : nth_cpu(&pool, available - 1);
        if (!can_run_on(workers[i], &own))
            return psw_fail_at(error, given ? NULL : config->path, 0,
                               "lcores: CPU %u is absent or not allowed here; those online are %s",
                               workers[i],
                               psw_host_read("", "/sys/devices/system/cpu/online").text);
        CPU_CLR(workers[i], &rest);
    }
    return write_map(CPU_COUNT(&rest) ? &rest : &pool, workers, count, map, error);
}
