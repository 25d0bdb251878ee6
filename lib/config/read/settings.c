/* SPDX-License-Identifier: BSD-3-Clause */
/* The keys of a configuration's top level, and the smaller groups. */
#include "config/read/tables.h"
#include "config/values.h"

#include <stdlib.h>
#include <string.h>

static int read_scheduler(const struct psw_reader *reader, const config_setting_t *setting,
                          const struct psw_key *key, void *field)
{
    const char *names[PSW_SCHEDULER_COUNT];
    for (unsigned i = 0; i < PSW_SCHEDULER_COUNT; i++)
        names[i] = psw_scheduler_name(i);
    return psw_read_choice(reader, setting, key, names, PSW_SCHEDULER_COUNT, field);
}

static int read_allocator(const struct psw_reader *reader, const config_setting_t *setting,
                          const struct psw_key *key, void *field)
{
    const char *names[PSW_ALLOCATOR_COUNT];
    for (unsigned i = 0; i < PSW_ALLOCATOR_COUNT; i++)
        names[i] = psw_allocator_name(i);
    return psw_read_choice(reader, setting, key, names, PSW_ALLOCATOR_COUNT, field);
}

static int read_idle(const struct psw_reader *reader, const config_setting_t *setting,
                     const struct psw_key *key, void *field)
{
    static const char *const names[] = {"sleep", "poll"};
    unsigned index;
    int status = psw_read_choice(reader, setting, key, names, 2, &index);
    *(bool *)field = index == 1;
    return status;
}

static int read_switch_name(const struct psw_reader *reader, const config_setting_t *setting,
                            const struct psw_key *key, void *field)
{
    int status = psw_read_name(reader, setting, key, field);
    return status
               ? status
               : psw_locate_setting(reader, setting, psw_check_switch_name(field, reader->error));
}

/* Below the kernel's interrupt threads, which run at 50 and bring the packets. */
#define USUAL_PRIORITY 10

static int read_realtime(const struct psw_reader *reader, const config_setting_t *setting,
                         const struct psw_key *key, void *field)
{
    if (config_setting_get_string(setting))
        return psw_fail_setting(
            reader, setting,
            "realtime must be true, false or a priority from 1 to 99, without quotes");
    if (config_setting_type(setting) != CONFIG_TYPE_BOOL)
        return psw_read_whole(reader, setting, key, field);
    *(unsigned *)field = config_setting_get_bool(setting) ? USUAL_PRIORITY : 0;
    return 0;
}

/* Relative to the configuration, so that it is found from any working folder. */
int psw_read_path(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, void *field)
{
    char **path = field, *whole;
    free(*path);
    *path = NULL;
    const char *own = reader->config->path, *slash = own ? strrchr(own, '/') : NULL;
    int status = psw_read_string(reader, setting, key, path);
    if (status || !slash || **path == '/')
        return status;
    if (asprintf(&whole, "%.*s/%s", (int)(slash - own), own, *path) < 0)
        return psw_fail_memory(reader->error);
    free(*path);
    *path = whole;
    return 0;
}

/* A number of packets, or a time, for which resolving chooses the number. */
static int read_queue(const struct psw_reader *reader, const config_setting_t *setting,
                      const struct psw_key *key, void *field)
{
    struct psw_fabric_config *fabric = field;
    const char *text = config_setting_get_string(setting);
    if (!text)
        return psw_read_whole(reader, setting, key, &fabric->queue);
    if (!text[strspn(text, "0123456789. ")])
        return psw_fail_setting(reader, setting,
                                "write queue as a number of packets without quotes, or as a time "
                                "with its unit, as in \"5 ms\"");
    const struct psw_key time = {key->name, psw_read_time, .min = 1000, .max = PSW_MAX_QUEUE_NS};
    fabric->queue = 0;
    return psw_read_time(reader, setting, &time, &fabric->queue_ns);
}

static int read_lcores(const struct psw_reader *reader, const config_setting_t *setting,
                       const struct psw_key *key, void *field)
{
    struct psw_config *config = field;
    bool listed[PSW_MAX_CPUS] = {0};
    for (unsigned i = 0; i < psw_entry_count(setting); i++) {
        unsigned first, last;
        int status = psw_read_range(reader, psw_entry(setting, i), key, &first, &last);
        if (status)
            return status;
        for (unsigned cpu = first; cpu <= last; cpu++) {
            if (listed[cpu])
                return psw_fail_setting(reader, setting, "lcores lists CPU %u twice", cpu);
            if (config->lcore_count == 2 * PSW_MAX_MODULES)
                return psw_fail_setting(reader, setting, "there can be at most %d lcores",
                                        2 * PSW_MAX_MODULES);
            listed[cpu] = true;
            config->lcores[config->lcore_count++] = cpu;
        }
    }
    return 0;
}

struct placement_entry {
    unsigned module;
    struct psw_placement cpus;
};

static int read_placement(const struct psw_reader *reader, const config_setting_t *setting,
                          const struct psw_key *key, void *field)
{
    struct psw_placement *placement = field;
    for (unsigned i = 0; i < psw_entry_count(setting); i++) {
        const config_setting_t *group = psw_entry(setting, i);
        struct placement_entry entry = {.cpus = {.input = PSW_NONE,
                                                 .output = PSW_NONE,
                                                 .line = config_setting_source_line(group)}};
        int status = psw_read_members(reader, group, "a placement", key->members, &entry);
        if (status)
            return status;
        if (entry.cpus.input == PSW_NONE && entry.cpus.output == PSW_NONE)
            return psw_fail_setting(reader, group, "a placement needs the key 'input' or 'output'");
        if (placement[entry.module].line)
            return psw_fail_setting(reader, group, "module %u is already placed on line %u",
                                    entry.module, placement[entry.module].line);
        placement[entry.module] = entry.cpus;
    }
    return 0;
}

#define FIELD(type, member) .offset = offsetof(struct type, member)

static const struct psw_key placement_keys[] = {
    {"module", psw_read_whole, FIELD(placement_entry, module), 0, PSW_MAX_MODULES - 1,
     .required = true},
    {"input", psw_read_whole, FIELD(placement_entry, cpus.input), 0, PSW_MAX_CPUS - 1},
    {"output", psw_read_whole, FIELD(placement_entry, cpus.output), 0, PSW_MAX_CPUS - 1},
    {0},
};

#define FABRIC(member) FIELD(psw_fabric_config, member)

const struct psw_key psw_fabric_keys[] = {
    {"modules", psw_read_whole, FABRIC(modules), 1, PSW_MAX_MODULES, .open = true},
    {"central", psw_read_whole, FABRIC(central), 1, PSW_MAX_CENTRAL, .open = true},
    {"frame", psw_read_whole, FABRIC(frame), 0, PSW_MAX_FRAME},
    {"rounding_error", psw_read_share, FABRIC(rounding_error), .max = PSW_MAX_FRAME},
    {"quantum", psw_read_size, FABRIC(quantum), 64, 1 << 20},
    {"scheduler", read_scheduler, FABRIC(scheduler)},
    {"allocator", read_allocator, FABRIC(allocator)},
    {"plan", psw_read_path, FABRIC(plan)},
    {"deflection", psw_read_bool, FABRIC(deflection)},
    {"hops", psw_read_whole, FABRIC(hops), 0, PSW_MAX_HOPS},
    {"queue", read_queue, .min = 1, .max = PSW_MAX_QUEUE},
    {"buffer", psw_read_whole, FABRIC(buffer), 1, 1 << 24, .open = true},
    {"adaptive", psw_read_bool, FABRIC(adaptive)},
    {"adapt_interval", psw_read_time, FABRIC(adapt_interval_ns), 10000, 3600 * PSW_SECOND_NS},
    {"catch_up", psw_read_time, FABRIC(catch_up_ns), 0, PSW_SECOND_NS},
    {"fifo", psw_read_bool, FABRIC(fifo)},
    {0},
};

const struct psw_key psw_bridge_keys[] = {
    {"ageing", psw_read_time, FIELD(psw_config, ageing_ns), 0, 1000000 * PSW_SECOND_NS},
    {"hosts", psw_read_whole, FIELD(psw_config, hosts), 1, 1 << 24},
    {"snooping", psw_read_bool, FIELD(psw_config, snooping)},
    {"pass", psw_read_pass, FIELD(psw_config, pass), .list = true},
    {0},
};

const struct psw_key psw_config_keys[] = {
    {"name", read_switch_name, FIELD(psw_config, name)},
    {"ports", psw_read_ports, .adds = true, .members = psw_port_keys},
    {"bonds", psw_read_bonds, .adds = true, .members = psw_bond_keys},
    {"classes", psw_read_classes, .adds = true, .members = psw_class_keys},
    {"reservations", psw_read_reservations, .adds = true, .members = psw_reservation_keys},
    {"ceilings", psw_read_ceilings, .adds = true, .members = psw_ceiling_keys},
    {"traffic", psw_read_traffic, .adds = true, .members = psw_demand_keys},
    {"groups", psw_read_static_groups, .adds = true, .members = psw_static_group_keys},
    {"filters", psw_read_filters, .adds = true, .members = psw_filter_keys},
    {"parts", psw_read_path, FIELD(psw_config, parts)},
    {"fabric", psw_read_group, FIELD(psw_config, fabric), .members = psw_fabric_keys},
    {"bridge", psw_read_group, .members = psw_bridge_keys},
    {"lcores", read_lcores, .max = PSW_MAX_CPUS - 1, .list = true},
    {"placement", read_placement, FIELD(psw_config, placement), .members = placement_keys},
    {"idle", read_idle, FIELD(psw_config, poll)},
    {"realtime", read_realtime, FIELD(psw_config, realtime), 0, 99},
    {0},
};
