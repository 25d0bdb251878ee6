/* SPDX-License-Identifier: BSD-3-Clause */
#include "bench/report/report.h"

#include "plan/json.h"
#include "report/json_text.h"

#include <cpuid.h>
#include <rte_cycles.h>
#include <rte_eal.h>
#include <rte_version.h>
#include <sys/utsname.h>
#include <unistd.h>

#define BRAND_LEAF 0x80000002
#define HYPERVISOR_BIT (1U << 31)

static json_t *cpu_name(void)
{
    unsigned words[3][4] = {0};
    char name[sizeof(words) + 1] = "";
    for (unsigned i = 0; i < 3; i++)
        __get_cpuid(BRAND_LEAF + i, &words[i][0], &words[i][1], &words[i][2], &words[i][3]);
    memcpy(name, words, sizeof(words));
    for (size_t end = strlen(name); end && name[end - 1] == ' '; end--)
        name[end - 1] = '\0';
    return psw_json_text(name + strspn(name, " "));
}

static json_t *machine_json(void)
{
    struct utsname system = {0};
    uname(&system);
    unsigned features[4] = {0};
    __get_cpuid(1, &features[0], &features[1], &features[2], &features[3]);
    return json_pack("{so si sb sI so ss sb ss}", "cpu", cpu_name(), "cpus",
                     (int)sysconf(_SC_NPROCESSORS_ONLN), "virtual",
                     (features[2] & HYPERVISOR_BIT) != 0, "tsc_hz", (json_int_t)rte_get_tsc_hz(),
                     "kernel", psw_json_text(system.release), "dpdk", rte_version(), "hugepages",
                     rte_eal_has_hugepages(), "pathswitch", PSW_VERSION);
}

json_t *psw_bench_report(const struct psw_tester *tester)
{
    const struct psw_subject *subject = tester->subject;
    const struct psw_config *config = subject->config;
    json_t *ports = json_array();
    for (unsigned port = 0; port < config->port_count; port++)
        json_array_append_new(ports, json_pack("{ss sI}", "name", config->ports[port].name,
                                               "rate_bps", (json_int_t)config->ports[port].rate));
    json_t *plan = subject->fabric
                       ? psw_plan_json(psw_fabric_plan(subject->fabric), config, tester->charts)
                       : NULL;
    return json_pack("{so ss so so* s[]}", "machine", machine_json(), "subject",
                     subject->fabric ? "fabric" : "ports", "ports", ports, "plan", plan,
                     "warnings");
}
