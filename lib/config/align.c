/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/align.h"

#include "config/place.h"

#include <stdlib.h>
#include <string.h>

/* The new number of each port and class, by its present one. Vacant ones have PSW_NONE. */
struct numbers {
    int port[PSW_MAX_PORTS], class[PSW_MAX_CLASSES];
};

static int take_lowest(uint64_t *places)
{
    int place = *places ? __builtin_ctzll(*places) : PSW_NONE;
    *places &= *places - 1;
    return place;
}

static int number_ports(const struct psw_config *old, const struct psw_config *next, int *numbers,
                        struct psw_error *error)
{
    uint64_t unused = UINT64_MAX;
    for (unsigned i = 0; i < old->port_count; i++)
        unused ^= (uint64_t)!old->ports[i].vacant << i;
    for (unsigned i = 0; i < next->port_count; i++) {
        const struct psw_port_config *port = &next->ports[i];
        numbers[i] = port->vacant ? PSW_NONE : psw_config_find_port(old, port->name);
        if (!port->vacant && numbers[i] == PSW_NONE &&
            (numbers[i] = take_lowest(&unused)) == PSW_NONE)
            return psw_config_fail(
                error, next, port->line,
                "port '%s' would be opened while %d others are open; remove ports "
                "in one reload, and add it in the next",
                port->name, PSW_MAX_PORTS);
    }
    return 0;
}

static void number_classes(const struct psw_config *old, const struct psw_config *next,
                           int *numbers)
{
    uint64_t unused = (1U << PSW_MAX_CLASSES) - 1, left = 0;
    for (unsigned i = 0; i < next->class_count; i++)
        numbers[i] = i ? PSW_NONE : 0;
    for (unsigned place = 0; place < old->class_count; place++) {
        if (old->classes[place].vacant)
            continue;
        bool stays = place == 0;
        for (unsigned i = 1; i < next->class_count && !stays; i++)
            if ((stays = !strcmp(next->classes[i].name, old->classes[place].name)))
                numbers[i] = (int)place;
        unused ^= 1U << place;
        left |= (uint64_t)!stays << place;
    }
    uint64_t newcomers = 0;
    for (unsigned i = 1; i < next->class_count; i++)
        newcomers |= (uint64_t)(!next->classes[i].vacant && numbers[i] == PSW_NONE) << i;
    for (; __builtin_popcountll(unused) < __builtin_popcountll(newcomers); left &= left - 1)
        unused |= left & -left;
    for (; newcomers; newcomers &= newcomers - 1)
        numbers[__builtin_ctzll(newcomers)] = take_lowest(&unused);
}

static int renumbered(const int *numbers, int index)
{
    return index == PSW_NONE ? PSW_NONE : numbers[index];
}

static uint64_t renumbered_set(const int *numbers, uint64_t ports)
{
    uint64_t result = 0;
    for (; ports; ports &= ports - 1)
        result |= UINT64_C(1) << numbers[__builtin_ctzll(ports)];
    return result;
}

static void renumber_references(struct psw_config *config, const struct numbers *numbers)
{
    for (size_t i = 0; i < config->reservation_count; i++) {
        struct psw_reservation *reservation = &config->reservations[i];
        reservation->from = (unsigned)numbers->port[reservation->from];
        reservation->to = (unsigned)numbers->port[reservation->to];
        reservation->traffic_class = renumbered(numbers->class, reservation->traffic_class);
        reservation->receivers = renumbered_set(numbers->port, reservation->receivers);
    }
    for (size_t i = 0; i < config->traffic_count; i++) {
        struct psw_demand *demand = &config->traffic[i];
        demand->from = (unsigned)numbers->port[demand->from];
        demand->to = (unsigned)numbers->port[demand->to];
    }
    for (size_t i = 0; i < config->ceiling_count; i++) {
        struct psw_ceiling *ceiling = &config->ceilings[i];
        ceiling->from = renumbered(numbers->port, ceiling->from);
        ceiling->to = renumbered(numbers->port, ceiling->to);
        ceiling->traffic_class = renumbered(numbers->class, ceiling->traffic_class);
    }
    for (size_t i = 0; i < config->group_count; i++)
        config->groups[i].ports = renumbered_set(numbers->port, config->groups[i].ports);
    for (size_t i = 0; i < config->filter_count; i++)
        config->filters[i].from = renumbered(numbers->port, config->filters[i].from);
    for (unsigned i = 0; i < config->port_count; i++) {
        struct psw_port_config *port = &config->ports[i];
        port->patch = renumbered(numbers->port, port->patch);
        port->mirror = renumbered_set(numbers->port, port->mirror);
        for (unsigned member = 0; member < port->member_count; member++)
            port->members[member] = (uint8_t)numbers->port[port->members[member]];
    }
}

/* `listed` is a copy of the structure alone: what its entries point to moves with them. */
static void move_entries(const struct psw_config *old, const struct psw_config *listed,
                         struct psw_config *next, const struct numbers *numbers)
{
    for (unsigned i = 0; i < PSW_MAX_PORTS; i++)
        next->ports[i] = (struct psw_port_config){.patch = PSW_NONE, .vacant = true};
    for (unsigned i = 0; i < listed->port_count; i++)
        if (numbers->port[i] != PSW_NONE)
            next->ports[numbers->port[i]] = listed->ports[i];
    next->port_count = PSW_MAX_PORTS;
    while (next->port_count > old->port_count && next->ports[next->port_count - 1].vacant)
        next->port_count--;

    for (unsigned i = 0; i < PSW_MAX_CLASSES; i++)
        next->classes[i] = (struct psw_class_config){.vacant = true};
    for (unsigned i = 0; i < listed->class_count; i++)
        if (numbers->class[i] != PSW_NONE)
            next->classes[numbers->class[i]] = listed->classes[i];
    next->class_count = PSW_MAX_CLASSES;
    while (next->class_count > old->class_count && next->classes[next->class_count - 1].vacant)
        memset(&next->classes[--next->class_count], 0, sizeof(*next->classes));
}

static void enter_modules(const struct psw_config *config, unsigned port, unsigned *inputs)
{
    for (unsigned queue = 0; queue < config->ports[port].queues; queue++)
        inputs[psw_config_input_module(config, port, queue)]++;
}

static void join_emptiest_modules(struct psw_config *config)
{
    unsigned inputs[PSW_MAX_MODULES] = {0};
    for (unsigned i = 0; i < config->port_count; i++)
        if (!config->ports[i].vacant && !config->ports[i].bonded &&
            config->ports[i].module != PSW_NONE)
            enter_modules(config, i, inputs);
    for (unsigned i = 0; i < config->port_count; i++) {
        struct psw_port_config *port = &config->ports[i];
        if (port->vacant || port->bonded || port->module != PSW_NONE)
            continue;
        port->module = 0;
        for (unsigned module = 1; module < config->fabric.modules; module++)
            if (inputs[module] < inputs[port->module])
                port->module = (int)module;
        enter_modules(config, i, inputs);
    }
}

bool psw_same_lcores(const struct psw_config *one, const struct psw_config *other)
{
    return one->lcore_count == other->lcore_count &&
           !memcmp(one->lcores, other->lcores, one->lcore_count * sizeof(*one->lcores));
}

static void keep_placement(const struct psw_config *old, struct psw_config *next)
{
    const bool keeps = next->fabric.modules == old->fabric.modules && psw_same_lcores(old, next);
    for (unsigned module = 0; module < PSW_MAX_MODULES; module++) {
        struct psw_placement *place = &next->placement[module];
        /* A side that is left open follows the other, if that one is given. */
        const bool open = keeps && place->input_chosen && place->output_chosen;
        if (place->input_chosen)
            place->input = open ? old->placement[module].input : PSW_NONE;
        if (place->output_chosen)
            place->output = open ? old->placement[module].output : PSW_NONE;
    }
}

/* The number of central modules is chosen anew: it follows the fullest module. */
static int keep_layout(const struct psw_config *old, struct psw_config *next,
                       struct psw_error *error)
{
    if (next->fabric.modules_chosen)
        next->fabric.modules = old->fabric.modules;
    if (next->fabric.central_chosen)
        next->fabric.central = 0;
    keep_placement(old, next);
    const unsigned modules = next->fabric.modules;
    for (unsigned i = 0; i < next->port_count; i++) {
        struct psw_port_config *port = &next->ports[i];
        if (port->module_chosen) {
            bool stays = i < old->port_count && !old->ports[i].vacant;
            port->module =
                stays && modules == old->fabric.modules ? old->ports[i].module : PSW_NONE;
        }
        if (next->fabric.modules_chosen && (port->queues > modules || port->module >= (int)modules))
            return psw_config_fail(
                error, next, port->line,
                "port '%s' needs more modules than the %u that the switch started "
                "with; restart it, with fabric.modules set to leave room",
                port->name, modules);
    }
    join_emptiest_modules(next);
    return psw_config_resolve(next, error);
}

int psw_config_align(const struct psw_config *old, struct psw_config *next, struct psw_error *error)
{
    struct numbers numbers = {0};
    int status = number_ports(old, next, numbers.port, error);
    if (status)
        return status;
    number_classes(old, next, numbers.class);
    struct psw_config *listed = malloc(sizeof(*listed));
    if (!listed)
        return psw_fail_memory(error);
    for (unsigned i = 1; i < next->class_count; i++)
        if (!next->classes[i].rank)
            next->classes[i].rank = i;
    renumber_references(next, &numbers);
    *listed = *next;
    move_entries(old, listed, next, &numbers);
    free(listed);
    return keep_layout(old, next, error);
}
