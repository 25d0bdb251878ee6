/* SPDX-License-Identifier: BSD-3-Clause */
/* The findings, and those about memory and CPUs. */
#include "port/check/inspect.h"

#include "host/host.h"
#include "host/pci.h"
#include "report/json_text.h"

#include <stdarg.h>
#include <string.h>

#define CURE_SIZE 2048
#define MAX_NODES 64
#define HUGEPAGE ((size_t)2 << 20)
#define NODE "/sys/devices/system/node/node%d"

void psw_inspect_note(struct psw_inspection *inspection, enum psw_finding kind, const char *subject,
                      const char *cure, const char *format, ...)
{
    static const char *const names[] = {"ok", "warning", "problem"};
    char message[sizeof(struct psw_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);
    inspection->counts[kind]++;
    json_array_append_new(inspection->findings,
                          json_pack("{so ss so so}", "subject", psw_json_text(subject), "status",
                                    names[kind], "message", psw_json_text(message), "cure",
                                    cure ? psw_json_text(cure) : json_null()));
}

/* The first port that cannot do without hugepages, or NULL. */
static const char *port_without_iommu(const struct psw_inspection *inspection)
{
    for (unsigned p = 0; p < inspection->config->port_count; p++) {
        const struct psw_port_config *port = &inspection->config->ports[p];
        const struct psw_pci_address address = psw_pci_address(port->device);
        if (address.text[0] && psw_pci_needs_hugepages(inspection->root, address))
            return port->name;
    }
    return NULL;
}

/* Returns false if the node, or the host for a negative one, has too few. */
static bool inspect_hugepages(struct psw_inspection *inspection, int node, size_t heap)
{
    const uint64_t available = psw_host_free_hugepages(inspection->root, node);
    if (available >= heap)
        return true;
    char parent[64] = "/sys/kernel/mm", file[128], cure[CURE_SIZE];
    if (node >= 0)
        snprintf(parent, sizeof(parent), NODE, node);
    snprintf(file, sizeof(file), "%s/hugepages/hugepages-2048kB/nr_hugepages", parent);
    /* Pages that others use are kept. */
    const long total = psw_host_number(psw_host_read(inspection->root, "%s", file), 0) +
                       (long)((heap - available + HUGEPAGE - 1) / HUGEPAGE);
    snprintf(cure, sizeof(cure), "echo %ld >%s", total, file);
    const uint64_t anywhere = psw_host_free_hugepages(inspection->root, -1);
    const char *needy = anywhere < heap ? port_without_iommu(inspection) : NULL;
    if (needy)
        psw_inspect_note(inspection, PSW_FINDING_PROBLEM, "hugepages", cure,
                         "%llu MB are free and %zu MB are needed; port %s is behind no IOMMU, and "
                         "can reach nothing else",
                         (unsigned long long)anywhere >> 20, (heap >> 20) + 1, needy);
    else if (node < 0)
        psw_inspect_note(inspection, PSW_FINDING_WARNING, "hugepages", cure,
                         "%llu MB are free and %zu MB are needed, so it would run without them, "
                         "out of dpdk-dumpcap's reach",
                         (unsigned long long)available >> 20, (heap >> 20) + 1);
    else
        psw_inspect_note(inspection, PSW_FINDING_WARNING, "hugepages", cure,
                         "NUMA node %d has a NIC, but only %llu MB free of the %zu MB it may need",
                         node, (unsigned long long)available >> 20, (heap >> 20) + 1);
    return false;
}

static int port_node(const struct psw_inspection *inspection, unsigned port)
{
    const struct psw_pci_address address = psw_pci_address(inspection->config->ports[port].device);
    const int node = address.text[0] ? psw_pci_node(inspection->root, address) : -1;
    return node < MAX_NODES ? node : -1;
}

void psw_inspect_memory(struct psw_inspection *inspection, size_t heap)
{
    uint64_t nodes = 0;
    for (unsigned port = 0; port < inspection->config->port_count; port++) {
        const int node = port_node(inspection, port);
        nodes |= node < 0 ? 0 : 1ULL << node;
    }
    bool enough = nodes || inspect_hugepages(inspection, -1, heap);
    for (int node = 0; node < MAX_NODES; node++)
        if (nodes >> node & 1)
            enough &= inspect_hugepages(inspection, node, heap);
    if (enough)
        psw_inspect_note(inspection, PSW_FINDING_OK, "hugepages", NULL,
                         "%llu MB are free and %zu MB are needed",
                         (unsigned long long)psw_host_free_hugepages(inspection->root, -1) >> 20,
                         (heap >> 20) + 1);
}

static bool lists_cpu(struct psw_host_text list, unsigned cpu)
{
    cpu_set_t cpus;
    return psw_host_parse_cpus(list.text, &cpus) && CPU_ISSET(cpu, &cpus);
}

static void inspect_numa(struct psw_inspection *inspection, unsigned p)
{
    const struct psw_config *config = inspection->config;
    const int node = port_node(inspection, p);
    const struct psw_host_text near = psw_host_read(inspection->root, NODE "/cpulist", node);
    if (node < 0 || !near.text[0])
        return;
    int cpu = config->placement[config->ports[p].module].output;
    for (unsigned q = 0; q < config->ports[p].queues && lists_cpu(near, (unsigned)cpu); q++)
        cpu = config->placement[psw_config_input_module(config, p, q)].input;
    if (lists_cpu(near, (unsigned)cpu)) {
        psw_inspect_note(inspection, PSW_FINDING_OK, "numa", NULL,
                         "port %s and its lcores are on node %d", config->ports[p].name, node);
        return;
    }
    char cure[CURE_SIZE];
    snprintf(cure, sizeof(cure), "lcores = [ ... ];  # for module %d, choose from CPUs %s",
             config->ports[p].module, near.text);
    psw_inspect_note(inspection, PSW_FINDING_WARNING, "numa", cure,
                     "port %s is on node %d, but CPU %d of another node serves it",
                     config->ports[p].name, node, cpu);
}

static void inspect_isolation(struct psw_inspection *inspection, struct psw_host_text online)
{
    const struct psw_config *config = inspection->config;
    const struct psw_host_text isolated =
        psw_host_read(inspection->root, "/sys/devices/system/cpu/isolated");
    char shared[CURE_SIZE / 2] = "", cure[CURE_SIZE];
    cpu_set_t rest;
    psw_host_parse_cpus(online.text, &rest);
    for (unsigned i = 0; i < config->lcore_count; i++) {
        CPU_CLR(config->lcores[i], &rest);
        if (!lists_cpu(isolated, config->lcores[i]))
            snprintf(shared + strlen(shared), sizeof(shared) - strlen(shared), "%s%u",
                     shared[0] ? "," : "", config->lcores[i]);
    }
    if (!shared[0]) {
        psw_inspect_note(inspection, PSW_FINDING_OK, "lcores", NULL, "all are isolated");
        return;
    }
    snprintf(cure, sizeof(cure),
             "echo 'GRUB_CMDLINE_LINUX=\"$GRUB_CMDLINE_LINUX isolcpus=%.512s%s%s\"' "
             ">/etc/default/grub.d/isolate.cfg && update-grub && reboot",
             isolated.text, isolated.text[0] ? "," : "", shared);
    psw_inspect_note(inspection, PSW_FINDING_WARNING, "lcores",
                     CPU_COUNT(&rest) ? cure : "lcores = [ ... ];  # leave one CPU to the system",
                     "CPU %s is not isolated, so other work can make packets late", shared);
}

void psw_inspect_cpus(struct psw_inspection *inspection)
{
    const struct psw_config *config = inspection->config;
    const struct psw_host_text online =
        psw_host_read(inspection->root, "/sys/devices/system/cpu/online");
    char cure[CURE_SIZE];
    snprintf(cure, sizeof(cure), "lcores = [ ... ];  # choose from CPUs %s", online.text);
    if (!config->lcore_count) {
        psw_inspect_note(inspection, PSW_FINDING_WARNING, "lcores", cure,
                         "none is named, so it would share a CPU with other work");
        return;
    }
    for (unsigned i = 0; i < config->lcore_count; i++)
        if (!lists_cpu(online, config->lcores[i])) {
            psw_inspect_note(inspection, PSW_FINDING_PROBLEM, "lcores", cure,
                             "CPU %u is not online", config->lcores[i]);
            return;
        }
    inspect_isolation(inspection, online);
    for (unsigned port = 0; port < config->port_count; port++)
        inspect_numa(inspection, port);
}
