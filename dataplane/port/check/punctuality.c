/* SPDX-License-Identifier: BSD-3-Clause */
/* A wire bound holds while each lcore has its CPU. These are the ways in which a host takes it. */
#include "host/host.h"
#include "port/check/inspect.h"

#include <stdio.h>
#include <string.h>

#define CPU "/sys/devices/system/cpu"
#define CURE_SIZE 2048

static cpu_set_t read_cpus(struct psw_host_text list)
{
    cpu_set_t cpus;
    if (!psw_host_parse_cpus(list.text, &cpus))
        CPU_ZERO(&cpus);
    return cpus;
}

/* The first lcore's CPU that is in the set, or that is not; or PSW_NONE. */
static int find_lcore(const struct psw_config *config, cpu_set_t cpus, bool in_set)
{
    for (unsigned i = 0; i < config->lcore_count; i++)
        if (!!CPU_ISSET(config->lcores[i], &cpus) == in_set)
            return (int)config->lcores[i];
    return PSW_NONE;
}

static void inspect_realtime(struct psw_inspection *inspection)
{
    const struct psw_config *config = inspection->config;
    const char *root = inspection->root;
    const cpu_set_t online = read_cpus(psw_host_read(root, CPU "/online"));
    const long runtime =
        psw_host_number(psw_host_read(root, "/proc/sys/kernel/sched_rt_runtime_us"), -1);
    const long period =
        psw_host_number(psw_host_read(root, "/proc/sys/kernel/sched_rt_period_us"), 1000000);
    if (CPU_COUNT(&online) <= (int)(config->lcore_count ? config->lcore_count : 1))
        psw_inspect_note(inspection, PSW_FINDING_WARNING, "realtime",
                         "lcores = [ ... ];  # leave one CPU to the system",
                         "it will not be in force, since no CPU is left for the control thread");
    else if (runtime >= 0 && runtime < period)
        psw_inspect_note(inspection, PSW_FINDING_WARNING, "realtime",
                         "sysctl kernel.sched_rt_runtime_us=-1",
                         "the kernel may stop a busy real-time lcore for %ld ms in every %ld ms",
                         (period - runtime) / 1000, period / 1000);
    else
        psw_inspect_note(inspection, PSW_FINDING_OK, "realtime", NULL,
                         "SCHED_FIFO %u, unthrottled; it needs root or CAP_SYS_NICE",
                         config->realtime);
}

static void inspect_ticks(struct psw_inspection *inspection)
{
    const struct psw_config *config = inspection->config;
    const struct psw_host_text tickless = psw_host_read(inspection->root, CPU "/nohz_full");
    const int cpu = find_lcore(config, read_cpus(tickless), false);
    if (!tickless.found || cpu == PSW_NONE)
        return;
    char cure[CURE_SIZE] = "add to the kernel's command line: nohz_full=";
    for (unsigned i = 0; i < config->lcore_count; i++)
        snprintf(cure + strlen(cure), sizeof(cure) - strlen(cure), "%s%u", i ? "," : "",
                 config->lcores[i]);
    psw_inspect_note(inspection, PSW_FINDING_WARNING, "lcores", cure,
                     "the kernel's timer interrupts CPU %d hundreds of times a second", cpu);
}

static void inspect_interrupts(struct psw_inspection *inspection)
{
    cpu_set_t cpus;
    struct psw_host_text mask = psw_host_read(inspection->root, "/proc/irq/default_smp_affinity");
    const int cpu = psw_host_parse_mask(mask.text, &cpus)
                        ? find_lcore(inspection->config, cpus, true)
                        : PSW_NONE;
    if (cpu != PSW_NONE)
        psw_inspect_note(inspection, PSW_FINDING_WARNING, "lcores",
                         "add to the kernel's command line: irqaffinity=CPUS  # all but the lcores",
                         "devices may interrupt CPU %d", cpu);
}

/* Costs are planned for a whole core at its full speed. Tells of the first lcore that lacks it. */
static void inspect_speed(struct psw_inspection *inspection)
{
    const struct psw_config *config = inspection->config;
    const cpu_set_t isolated = read_cpus(psw_host_read(inspection->root, CPU "/isolated"));
    bool shared = false, slowed = false;
    char cure[CURE_SIZE];
    for (const unsigned *cpu = config->lcores; cpu < config->lcores + config->lcore_count; cpu++) {
        const cpu_set_t core = read_cpus(
            psw_host_read(inspection->root, CPU "/cpu%u/topology/thread_siblings_list", *cpu));
        for (unsigned other = 0; other < CPU_SETSIZE && !shared; other++) {
            shared = other != *cpu && CPU_ISSET(other, &core) && !CPU_ISSET(other, &isolated);
            if (!shared)
                continue;
            snprintf(cure, sizeof(cure), "echo 0 >" CPU "/cpu%u/online  # or isolate it too",
                     other);
            psw_inspect_note(inspection, PSW_FINDING_WARNING, "lcores",
                             other ? cure : "lcores = [ ... ];  # choose another core",
                             "CPU %u shares its core with CPU %u, whose work slows it", *cpu,
                             other);
        }
        const struct psw_host_text governor =
            psw_host_read(inspection->root, CPU "/cpu%u/cpufreq/scaling_governor", *cpu);
        if (slowed || !governor.text[0] || !strcmp(governor.text, "performance"))
            continue;
        slowed = true;
        snprintf(cure, sizeof(cure), "echo performance >" CPU "/cpu%u/cpufreq/scaling_governor",
                 *cpu);
        psw_inspect_note(inspection, PSW_FINDING_WARNING, "lcores", cure,
                         "the governor %.32s may slow CPU %u down", governor.text, *cpu);
    }
}

void psw_inspect_punctuality(struct psw_inspection *inspection)
{
    const struct psw_config *config = inspection->config;
    if (config->realtime)
        inspect_realtime(inspection);
    if (!config->reservation_count)
        return;
    const cpu_set_t isolated = read_cpus(psw_host_read(inspection->root, CPU "/isolated"));
    if (!config->realtime &&
        (!config->lcore_count || find_lcore(config, isolated, false) != PSW_NONE))
        psw_inspect_note(inspection, PSW_FINDING_WARNING, "realtime", "realtime = true;",
                         "any other process can take an lcore's CPU for milliseconds");
    if (!config->poll)
        psw_inspect_note(inspection, PSW_FINDING_WARNING, "idle", "idle = \"poll\";",
                         "an idle lcore sleeps, and the wire bounds leave out the time to wake it");
    inspect_ticks(inspection);
    inspect_interrupts(inspection);
    inspect_speed(inspection);
}
