/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

unsigned between(struct psw_random *random, unsigned least, unsigned most)
{
    return least + psw_random_below(random, most - least + 1);
}

void draw_tokens(struct psw_random *random, unsigned modules, unsigned line_sum, unsigned heaviest,
                 uint32_t *tokens)
{
    memset(tokens, 0, sizeof(*tokens) * modules * modules);
    for (unsigned left = line_sum; left;) {
        unsigned weight = between(random, 1, heaviest < left ? heaviest : left);
        unsigned outputs[PSW_MAX_MODULES] = {0};
        for (unsigned input = 0; input < modules; input++) {
            unsigned other = between(random, 0, input);
            outputs[input] = outputs[other];
            outputs[other] = input;
        }
        for (unsigned input = 0; input < modules; input++)
            tokens[input * modules + outputs[input]] += weight;
        left -= weight;
    }
}

void draw_traffic(struct psw_random *random, unsigned modules, double fullest, double *traffic)
{
    unsigned empty_row = between(random, 0, 3 * modules), skew = between(random, 1, 8);
    double zeros = between(random, 0, 3) * 0.3, most = 0;
    for (unsigned path = 0; path < modules * modules; path++) {
        bool empty = path / modules == empty_row || psw_random_fraction(random) < zeros;
        traffic[path] = empty ? 0 : pow(psw_random_fraction(random), skew);
    }
    for (unsigned line = 0; line < 2 * modules; line++)
        most = fmax(most, psw_line_sum(modules, traffic, line));
    for (unsigned path = 0; most > 0 && path < modules * modules; path++)
        traffic[path] *= fullest / most;
}

void assert_valid_plan(const struct psw_plan *plan)
{
    uint32_t counted[PSW_MAX_PATHS] = {0};
    unsigned modules = plan->modules;
    for (size_t first = 0; first < psw_plan_entries(plan); first += modules) {
        uint64_t seen = 0;
        for (unsigned input = 0; input < modules; input++) {
            unsigned output = plan->frame[first + input];
            assert_true(output < modules && !(seen >> output & 1));
            seen |= 1ULL << output;
            counted[input * modules + output]++;
        }
    }
    assert_memory_equal(counted, plan->tokens, sizeof(*counted) * modules * modules);
    for (unsigned line = 0; line < 2 * modules; line++)
        assert_near(psw_line_sum(modules, plan->capacity, line), plan->central, 1e-9);
}

double lag_by_trial(const struct psw_plan *plan, unsigned path, unsigned promised)
{
    unsigned slots = plan->frame_size, modules = plan->modules;
    unsigned *granted = calloc(slots, sizeof(*granted));
    double worst = 0;
    assert_non_null(granted);
    for (size_t index = 0; index < (size_t)slots * plan->central; index++)
        granted[index / plan->central] +=
            plan->frame[index * modules + path / modules] == path % modules;
    for (unsigned start = 0; start < slots; start++) {
        for (unsigned length = 1, inside = 0; length <= slots; length++) {
            worst = fmax(worst, (double)length * promised / slots - inside);
            inside += granted[(start + length) % slots];
        }
    }
    free(granted);
    return worst;
}

void assert_says(const struct psw_error *error, const char *text)
{
    if (!strstr(error->message, text))
        fail_msg("\"%s\" does not say \"%s\"", error->message, text);
}

struct psw_config *make_switch(unsigned ports, unsigned modules, unsigned central)
{
    struct psw_config *config = psw_config_create();
    for (unsigned port = 0; port < ports; port++) {
        char name[16];
        snprintf(name, sizeof(name), "p%u", port);
        assert_non_null(psw_config_add_port(config, name, GIGABIT));
    }
    config->path = strdup("switch.cfg");
    config->fabric.modules = modules;
    config->fabric.central = central;
    config->fabric.scheduler = PSW_SCHEDULER_HURR;
    return config;
}

struct psw_reservation *reserve(struct psw_config *config, unsigned from, unsigned to,
                                uint64_t rate)
{
    struct psw_reservation *reservation = psw_config_add_reservation(config, from, to, rate);
    reservation->line = (unsigned)config->reservation_count;
    return reservation;
}

struct psw_plan *plan_of(struct psw_config *config, const double *measured)
{
    struct psw_error error;
    struct psw_plan *plan = NULL;
    if (psw_config_resolve(config, &error) || psw_plan_from_config(config, measured, &plan, &error))
        fail_msg("%s", error.message);
    assert_valid_plan(plan);
    return plan;
}

struct psw_error assert_refused(struct psw_config *config, const char *what, const char *cure)
{
    struct psw_error error;
    struct psw_plan *plan;
    assert_int_equal(psw_config_resolve(config, &error), 0);
    assert_int_equal(psw_plan_from_config(config, NULL, &plan, &error), -EINVAL);
    assert_null(plan);
    assert_says(&error, what);
    assert_says(&error, cure);
    return error;
}

struct psw_config *parse_switch(const char *text)
{
    struct psw_config *config = NULL;
    struct psw_error error;
    if (psw_config_parse(text, strlen(text), "switch.cfg", &config, &error))
        fail_msg("%s: %s", text, error.message);
    return config;
}
