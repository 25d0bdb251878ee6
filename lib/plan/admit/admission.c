/* SPDX-License-Identifier: BSD-3-Clause */
/* Admitting reservations: at each port, at each module, and in whole tokens. */
#include "plan/admit/admission.h"

#include "config/place.h"
#include "report/table.h"

#include <stdio.h>
#include <string.h>

/* How far a frame grows for the sake of paths that only hairpins and deflection use. */
#define GROWTH_FOR_SPARE_PATHS 8

static void charge(const struct psw_config *config, struct psw_admission *admission)
{
    memset(admission->reserved, 0, sizeof(admission->reserved));
    memset(admission->to_port, 0, sizeof(admission->to_port));
    memset(admission->from_port, 0, sizeof(admission->from_port));
    for (size_t index = 0; index < config->reservation_count; index++) {
        uint64_t rate = config->reservations[index].rate;
        admission->from_port[config->reservations[index].from] += rate;
        struct psw_reach reach =
            psw_reach_of(config, admission->tag_metered, &config->reservations[index]);
        PSW_EACH_BIT (input, reach.inputs)
            PSW_EACH_BIT (output, reach.outputs)
                admission->reserved[input * config->fabric.modules + output] +=
                    psw_as_it_leaves(rate, reach.tagged_outputs >> output & 1);
        PSW_EACH_BIT (to, reach.ports)
            admission->to_port[to] += psw_as_it_leaves(rate, reach.tagged_ports >> to & 1);
    }
}

bool psw_meter_tags(const struct psw_config *config, struct psw_admission *admission,
                    uint64_t inputs, uint64_t outputs, uint64_t ports)
{
    bool found = false;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        struct psw_reach reach = psw_reach_of(config, admission->tag_metered, reservation);
        if (reservation->group.kind || reservation->match || !(reach.inputs & inputs) ||
            !(reach.outputs & outputs) || !(reach.tagged_ports & ports))
            continue;
        admission->tag_metered[reservation->from] |= reach.tagged_ports;
        found = true;
    }
    if (found)
        charge(config, admission);
    return found;
}

static bool meter_tags_on_line(const struct psw_config *config, struct psw_admission *admission,
                               unsigned line)
{
    unsigned modules = config->fabric.modules;
    uint64_t module = UINT64_C(1) << line % modules;
    return psw_meter_tags(config, admission, line < modules ? module : PSW_ALL,
                          line < modules ? PSW_ALL : module, PSW_ALL);
}

static int admit_port(const struct psw_config *config, struct psw_admission *admission,
                      unsigned port, bool input, struct psw_error *error)
{
    uint64_t sum = 0, rate = config->ports[port].rate;
    unsigned line = 0;
    bool tags = false;
    if (!input && admission->to_port[port] > rate)
        psw_meter_tags(config, admission, PSW_ALL, PSW_ALL, UINT64_C(1) << port);
    if ((input ? admission->from_port : admission->to_port)[port] <= rate)
        return 0;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        if (input ? reservation->from != port : !(psw_reservation_ports(reservation) >> port & 1))
            continue;
        bool tagged =
            !input &&
            psw_reach_of(config, admission->tag_metered, reservation).tagged_ports >> port & 1;
        line = sum <= rate ? reservation->line : line;
        sum += psw_as_it_leaves(reservation->rate, tagged);
        tags |= tagged;
    }
    return psw_config_fail(
        error, config, line,
        "%s port '%s' is overbooked by %s: the reservations %s it sum to %s%s, and its "
        "rate is %s; lower them, or %s",
        input ? "input" : "output", config->ports[port].name,
        psw_rate_text((double)(sum - rate)).text, input ? "from" : "to",
        psw_rate_text((double)sum).text, tags ? " with the VLAN tags that the switch adds" : "",
        psw_rate_text((double)rate).text,
        config->ports[port].bond
            ? "use faster members: a bond is planned for what it can carry with one member down"
            : "raise the port's rate");
}

static bool port_on_line(const struct psw_config *config, unsigned port, unsigned line)
{
    unsigned modules = config->fabric.modules;
    if (!psw_port_forwards(&config->ports[port]))
        return false;
    if (line >= modules)
        return (unsigned)config->ports[port].module == line - modules;
    for (unsigned queue = 0; queue < config->ports[port].queues; queue++)
        if (psw_config_input_module(config, port, queue) == line)
            return true;
    return false;
}

/* A module for messages: "input module 0 ('a', 'b')", and the last reservation that uses it. */
struct module_name {
    char text[400];
    unsigned file_line;
};

static struct module_name name_module(const struct psw_config *config, unsigned line)
{
    struct module_name name = {0};
    unsigned modules = config->fabric.modules, listed = 0;
    int length = snprintf(name.text, sizeof(name.text), "%s module %u",
                          line < modules ? "input" : "output", line % modules);
    for (unsigned port = 0; port < config->port_count; port++)
        if (port_on_line(config, port, line) && listed++ < 4)
            length += snprintf(name.text + length, sizeof(name.text) - length, "%s'%s'",
                               listed == 1 ? " (" : ", ", config->ports[port].name);
    if (listed)
        snprintf(name.text + length, sizeof(name.text) - length, listed > 4 ? ", …)" : ")");
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        PSW_EACH_BIT (port, line < modules ? UINT64_C(1) << reservation->from
                                           : psw_reservation_ports(reservation))
            if (port_on_line(config, port, line))
                name.file_line = reservation->line;
    }
    return name;
}

static int admit_module(const struct psw_config *config, struct psw_admission *admission,
                        unsigned line, struct psw_error *error)
{
    unsigned modules = config->fabric.modules;
    uint64_t link = psw_config_central_rate(config), rate = link * config->fabric.central, sum;
    do {
        sum = 0;
        for (unsigned position = 0; position < modules; position++)
            sum += admission->reserved[psw_line_entry(modules, line, position)];
        if (sum <= rate)
            return 0;
    } while (meter_tags_on_line(config, admission, line));
    struct module_name name = name_module(config, line);
    return psw_config_fail(
        error, config, name.file_line,
        "%s is overbooked by %s: its reservations sum to %s, and its central links "
        "carry %s; lower them, or set fabric.central to %u or more",
        name.text, psw_rate_text((double)(sum - rate)).text, psw_rate_text((double)sum).text,
        psw_rate_text((double)rate).text, (unsigned)(sum / link + 1));
}

int psw_admit(const struct psw_config *config, struct psw_admission *admission,
              struct psw_error *error)
{
    const struct psw_fabric_config *fabric = &config->fabric;
    struct psw_error shape;
    memset(admission, 0, sizeof(*admission));
    if (psw_plan_check_shape(fabric->modules, fabric->central, fabric->frame ? fabric->frame : 1,
                             &shape))
        return psw_config_fail(error, config, 0, "%s", shape.message);
    for (unsigned from = 0; from < config->port_count; from++)
        for (unsigned queue = 0; queue < config->ports[from].queues; queue++)
            for (unsigned to = 0; to < config->port_count; to++)
                if (from != to && psw_port_forwards(&config->ports[from]) &&
                    psw_port_forwards(&config->ports[to]))
                    admission->joins_ports[psw_path_between(config, from, queue, to)] = true;
    charge(config, admission);
    int result = 0;
    for (unsigned side = 0; !result && side < 2 * config->port_count; side++)
        result = admit_port(config, admission, side % config->port_count, side < config->port_count,
                            error);
    for (unsigned line = 0; !result && fabric->narrow && line < 2 * fabric->modules; line++)
        result = admit_module(config, admission, line, error);
    return result;
}

uint32_t psw_needed_tokens(const struct psw_config *config, const struct psw_admission *admission,
                           unsigned path, unsigned frame_size)
{
    if (!admission->reserved[path])
        return admission->joins_ports[path];
    uint64_t link = psw_config_central_rate(config);
    return (uint32_t)(((unsigned __int128)admission->reserved[path] * frame_size + link - 1) /
                      link);
}

/* Sets the floors for a frame size, none under `least`. Returns an overfull line or PSW_NONE. */
static int try_frame(const struct psw_config *config, struct psw_admission *admission,
                     unsigned frame_size, uint32_t least)
{
    unsigned modules = config->fabric.modules;
    admission->frame_size = frame_size;
    for (unsigned path = 0; path < modules * modules; path++) {
        uint32_t needed = psw_needed_tokens(config, admission, path, frame_size);
        admission->floors[path] = needed > least ? needed : least;
    }
    return psw_overfull_line(modules, admission->floors,
                             (uint64_t)config->fabric.central * frame_size);
}

/* The shortest frame in which every reservation is a whole number of tokens. */
static uint64_t exact_frame(const struct psw_config *config, const struct psw_admission *admission)
{
    uint64_t link = psw_config_central_rate(config), divisor = link;
    for (unsigned path = 0; path < config->fabric.modules * config->fabric.modules; path++) {
        for (uint64_t other = admission->reserved[path]; other;) {
            uint64_t rest = divisor % other;
            divisor = other;
            other = rest;
        }
    }
    return link / divisor;
}

/* Doubles the frame until the floors fit. Full modules fit only frames that need no rounding. */
static bool grow_frame(const struct psw_config *config, struct psw_admission *admission,
                       unsigned shortest, unsigned most, uint32_t least)
{
    unsigned longest = psw_plan_longest_frame(config->fabric.modules, config->fabric.central);
    uint64_t exact = exact_frame(config, admission);
    longest = most < longest ? most : longest;
    for (unsigned size = shortest;; size = 2 * size < longest ? 2 * size : longest) {
        uint64_t multiple = (size + exact - 1) / exact * exact;
        if (try_frame(config, admission, size, least) == PSW_NONE)
            return true;
        if (multiple <= longest && multiple < 2ULL * size &&
            try_frame(config, admission, (unsigned)multiple, least) == PSW_NONE)
            return true;
        if (size == longest)
            return false;
    }
}

static int refuse_frame(const struct psw_config *config, struct psw_admission *admission,
                        unsigned frame_size, struct psw_error *error)
{
    unsigned line = (unsigned)try_frame(config, admission, frame_size, 0);
    unsigned held = config->fabric.central * frame_size;
    unsigned needed = (unsigned)psw_line_tokens(config->fabric.modules, admission->floors, line);
    double token_rate = (double)psw_config_central_rate(config) / frame_size;
    struct module_name name = name_module(config, line);
    char cure[80];
    if (grow_frame(config, admission, frame_size, PSW_MAX_FRAME, 0))
        snprintf(cure, sizeof(cure), "set fabric.frame to %u, or leave it out",
                 admission->frame_size);
    else
        snprintf(cure, sizeof(cure), "lower a reservation, or set fabric.central to %u",
                 config->fabric.central + 1);
    return psw_config_fail(
        error, config, name.file_line,
        "%s is overbooked by %s after rounding: its reservations, and one token for "
        "each other path, need %u tokens, and a frame of %u slots has %u; %s",
        name.text, psw_rate_text((needed - held) * token_rate).text, needed, frame_size, held,
        cure);
}

/* Adds a token, where there is room, to each reserved path or else to each that has none. */
static void add_spare_tokens(const struct psw_config *config, struct psw_admission *admission,
                             bool to_reserved)
{
    unsigned modules = config->fabric.modules;
    uint64_t held = (uint64_t)config->fabric.central * admission->frame_size;
    for (unsigned path = 0; path < modules * modules; path++)
        if ((to_reserved ? admission->reserved[path] != 0 : !admission->floors[path]) &&
            psw_line_tokens(modules, admission->floors, path / modules) < held &&
            psw_line_tokens(modules, admission->floors, modules + path % modules) < held)
            admission->floors[path]++;
}

static bool fit_frame(const struct psw_config *config, struct psw_admission *admission,
                      unsigned size)
{
    if (config->fabric.frame)
        return try_frame(config, admission, size, 0) == PSW_NONE;
    return grow_frame(config, admission, size,
                      GROWTH_FOR_SPARE_PATHS * (size + config->fabric.modules), 1) ||
           grow_frame(config, admission, size, PSW_MAX_FRAME, 0);
}

int psw_admit_frame(const struct psw_config *config, struct psw_admission *admission,
                    struct psw_error *error)
{
    const struct psw_fabric_config *fabric = &config->fabric;
    unsigned size = fabric->frame;
    struct psw_error reason;
    if (!size && psw_plan_frame_for_error(fabric->modules, fabric->central, fabric->rounding_error,
                                          &size, &reason))
        return psw_config_fail(error, config, 0, "fabric.rounding_error: %s", reason.message);
    /* No bound rests on the frame of a fabric that is not narrow, so it refuses no reservation. */
    if (!fabric->narrow && !fit_frame(config, admission, size)) {
        memset(admission->reserved, 0, sizeof(admission->reserved));
        admission->beyond_frame = true;
        if (!fit_frame(config, admission, size))
            return refuse_frame(config, admission, size, error);
    }
    while (!fit_frame(config, admission, size))
        if (!meter_tags_on_line(config, admission,
                                (unsigned)try_frame(config, admission, size, 0)) &&
            !psw_meter_tags(config, admission, PSW_ALL, PSW_ALL, PSW_ALL))
            return refuse_frame(config, admission, size, error);
    add_spare_tokens(config, admission, false);
    add_spare_tokens(config, admission, true);
    return 0;
}
