/* SPDX-License-Identifier: BSD-3-Clause */
/* The planner's figures in docs/planning.md. Times are of the processor, on one core. */
#include "base/random.h"
#include "plan/frame/stages.h"
#include "report/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#define SAMPLES 5
#define COUNT(array) (sizeof(array) / sizeof(*(array)))

enum skew {
    CUBED,     /* entries are the cubes of uniform numbers */
    LOGNORMAL, /* with σ = 2 */
    FEW_FLOWS, /* a sum of random permutations, each up to a third of what is left */
};

struct bench {
    struct psw_random random;
    struct psw_table table;
    struct psw_error error;
    bool failed;
    double matrix[PSW_MAX_PATHS], capacity[PSW_MAX_PATHS];
    uint32_t tokens[PSW_MAX_PATHS];
    struct psw_service paths[PSW_MAX_PATHS];
};

static double seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static bool works(struct bench *bench, int result)
{
    bench->failed |= result != 0;
    return !bench->failed;
}

static void draw_flows(struct bench *bench, unsigned modules)
{
    for (uint32_t left = 256; left;) {
        uint32_t weight = 1 + psw_random_below(&bench->random, left / 3 + 1);
        unsigned outputs[PSW_MAX_MODULES] = {0};
        for (unsigned input = 0; input < modules; input++) {
            unsigned other = psw_random_below(&bench->random, input + 1);
            outputs[input] = outputs[other];
            outputs[other] = input;
        }
        for (unsigned input = 0; input < modules; input++)
            bench->matrix[input * modules + outputs[input]] += weight;
        left -= weight;
    }
}

/* Scales rows and columns in turn until all sum to `sum`. */
static void draw_matrix(struct bench *bench, enum skew skew, unsigned modules, double sum)
{
    for (unsigned path = 0; path < modules * modules; path++) {
        double uniform = 1 - psw_random_fraction(&bench->random);
        double normal =
            sqrt(-2 * log(uniform)) * cos(2 * M_PI * psw_random_fraction(&bench->random));
        bench->matrix[path] = skew == CUBED       ? pow(uniform, 3)
                              : skew == LOGNORMAL ? exp(2 * normal)
                                                  : 0;
    }
    if (skew == FEW_FLOWS)
        draw_flows(bench, modules);
    for (double worst = 1; worst > 1e-10;) {
        worst = 0;
        for (unsigned line = 0; line < 2 * modules; line++) {
            double scale = sum / psw_line_sum(modules, bench->matrix, line);
            worst = fmax(worst, fabs(scale - 1));
            for (unsigned position = 0; position < modules; position++)
                bench->matrix[psw_line_entry(modules, line, position)] *= scale;
        }
    }
}

static void draw_tokens(struct bench *bench, enum skew skew, unsigned modules, unsigned central,
                        unsigned frame_size)
{
    draw_matrix(bench, skew, modules, central);
    works(bench, psw_plan_round(modules, central, frame_size, bench->matrix, NULL, NULL,
                                bench->tokens, &bench->error));
}

/* Means over SAMPLES plans. */
struct outcome {
    double excess, lag, states, seconds;
};

static void add_plan(struct bench *bench, unsigned modules, unsigned central,
                     enum psw_scheduler scheduler, struct outcome *outcome)
{
    struct psw_plan *plan;
    double start = seconds();
    if (!works(bench, psw_plan_from_tokens(modules, central, bench->tokens,
                                           &(struct psw_plan_options){.scheduler = scheduler},
                                           &plan, &bench->error)))
        return;
    outcome->seconds += (seconds() - start) / SAMPLES;
    outcome->excess += (plan->smoothness - plan->entropy) / modules / SAMPLES;
    outcome->states += (double)plan->states / SAMPLES;
    works(bench, psw_plan_measure(plan, bench->paths));
    outcome->lag += psw_service_sum(bench->paths, modules * modules, 1).lag / SAMPLES;
    psw_plan_destroy(plan);
}

static void largest(struct bench *bench)
{
    struct outcome outcome = {0};
    struct rusage usage;
    for (unsigned sample = 0; sample < SAMPLES; sample++) {
        draw_tokens(bench, CUBED, 64, 4, 4096);
        add_plan(bench, 64, 4, PSW_SCHEDULER_HURR, &outcome);
    }
    getrusage(RUSAGE_SELF, &usage);
    psw_table_row(&bench->table, "HuRR\tStates\tSeconds\tPeak MB");
    psw_table_row(&bench->table, "k = 64, m = 4, F = 4096\t%.0f\t%.3f\t%.0f", outcome.states,
                  outcome.seconds, (double)usage.ru_maxrss / 1024);
}

static void schedulers(struct bench *bench)
{
    static const char *const skews[] = {"cubed", "lognormal", "few flows"};
    psw_table_row(&bench->table,
                  "k = 16, F = 256\tScheduler\t(D - H) / k\tTo HuRR\tWorst lag\tStates\tSeconds");
    for (enum skew skew = 0; skew < COUNT(skews); skew++) {
        struct outcome outcomes[PSW_SCHEDULER_COUNT] = {0};
        for (unsigned sample = 0; sample < SAMPLES; sample++) {
            draw_tokens(bench, skew, 16, 1, 256);
            for (unsigned scheduler = 0; scheduler < PSW_SCHEDULER_COUNT; scheduler++)
                add_plan(bench, 16, 1, scheduler, &outcomes[scheduler]);
        }
        for (unsigned scheduler = 0; scheduler < PSW_SCHEDULER_COUNT; scheduler++) {
            const struct outcome *outcome = &outcomes[scheduler];
            psw_table_row(&bench->table, "%s\t%s\t%.3f\t%.2f\t%.1f\t%.0f\t%.3f", skews[skew],
                          psw_scheduler_name(scheduler), outcome->excess,
                          outcome->excess / outcomes[PSW_SCHEDULER_HURR].excess, outcome->lag,
                          outcome->states, outcome->seconds);
        }
    }
}

static void states(struct bench *bench)
{
    psw_table_row(&bench->table, "k\tK at F = 16k\tK at F = 4096\tK at F = 65536\tk² - 2k + 2");
    for (unsigned modules = 4; modules <= PSW_MAX_MODULES; modules *= 2) {
        const unsigned sizes[] = {16 * modules, 4096, 65536};
        double counts[COUNT(sizes)] = {0};
        for (unsigned run = 0; run < COUNT(sizes) * SAMPLES; run++) {
            struct psw_states found;
            draw_tokens(bench, CUBED, modules, 1, sizes[run / SAMPLES]);
            works(bench, psw_plan_decompose(modules, 1, bench->tokens, &found, &bench->error));
            counts[run / SAMPLES] += (double)found.count / SAMPLES;
            psw_states_release(&found);
        }
        psw_table_row(&bench->table, "%u\t%.0f\t%.0f\t%.0f\t%u", modules, counts[0], counts[1],
                      counts[2], modules * modules - 2 * modules + 2);
    }
}

static void rounding(struct bench *bench)
{
    const unsigned modules = 16, paths = modules * modules;
    psw_table_row(&bench->table, "F\tMean error\tLargest error\t1/F");
    for (unsigned frame_size = 16; frame_size <= PSW_MAX_FRAME; frame_size *= 4) {
        double mean = 0, worst = 0;
        for (unsigned sample = 0; sample < SAMPLES; sample++) {
            draw_tokens(bench, CUBED, modules, 1, frame_size);
            for (unsigned path = 0; path < paths; path++) {
                double error = fabs((double)bench->tokens[path] / frame_size - bench->matrix[path]);
                mean += error / paths / SAMPLES;
                worst = fmax(worst, error);
            }
        }
        psw_table_row(&bench->table, "%u\t%.2g\t%.2g\t%.2g", frame_size, mean, worst,
                      1.0 / frame_size);
    }
}

static void allocators(struct bench *bench)
{
    psw_table_row(&bench->table, "k\tMean sqrt / optimal\tLargest gap to the dual bound\tSeconds");
    for (unsigned modules = 4; modules <= PSW_MAX_MODULES; modules *= 4) {
        double ratio = 0, gap = 0, spent = 0;
        for (unsigned sample = 0; sample < SAMPLES; sample++) {
            double delay[PSW_ALLOCATOR_COUNT], least = 0, load = 0;
            draw_matrix(bench, CUBED, modules, 1);
            for (unsigned path = 0; path < modules * modules; path++) {
                load = path % modules ? load : 0.2 + 0.75 * psw_random_fraction(&bench->random);
                bench->matrix[path] *= load;
            }
            double start = seconds();
            for (unsigned allocator = 0; allocator < PSW_ALLOCATOR_COUNT; allocator++) {
                works(bench, psw_plan_allocate(modules, 1, bench->matrix, allocator,
                                               bench->capacity, &least, &bench->error));
                delay[allocator] = psw_plan_delay(modules, bench->matrix, bench->capacity);
            }
            spent += (seconds() - start) / SAMPLES;
            ratio += delay[PSW_ALLOCATOR_SQRT] / delay[PSW_ALLOCATOR_OPTIMAL] / SAMPLES;
            gap = fmax(gap, delay[PSW_ALLOCATOR_OPTIMAL] / least - 1);
        }
        psw_table_row(&bench->table, "%u\t%.3f\t%.1e\t%.3f", modules, ratio, gap, spent);
    }
}

/* One port to a module, each reserving part of its rate to the next. */
static double time_configuration(struct bench *bench, unsigned ports, enum psw_scheduler scheduler)
{
    struct psw_config *config = psw_config_create();
    struct psw_plan *plan = NULL;
    for (unsigned port = 0; config && port < ports; port++) {
        char name[PSW_NAME_SIZE];
        snprintf(name, sizeof(name), "p%u", port);
        psw_config_add_port(config, name, 10000000000);
        psw_config_add_reservation(config, port, (port + 1) % ports,
                                   1000000ULL * (1 + psw_random_below(&bench->random, 8000)));
    }
    if (!config)
        return NAN;
    config->fabric.modules = ports;
    config->fabric.scheduler = scheduler;
    double start = seconds();
    if (works(bench, psw_config_resolve(config, &bench->error)) &&
        works(bench, psw_plan_from_config(config, NULL, &plan, &bench->error)))
        works(bench, psw_plan_bounds(config, plan, NULL, &bench->error));
    psw_plan_destroy(plan);
    psw_config_destroy(config);
    return seconds() - start;
}

static void configurations(struct bench *bench)
{
    psw_table_row(&bench->table, "Modules\tms with hurr\tms with refined");
    for (unsigned modules = 4; modules <= PSW_MAX_MODULES; modules *= 2) {
        double hurr = time_configuration(bench, modules, PSW_SCHEDULER_HURR);
        psw_table_row(&bench->table, "%u\t%.1f\t%.1f", modules, 1e3 * hurr,
                      1e3 * time_configuration(bench, modules, PSW_SCHEDULER_REFINED));
    }
}

int main(int count, char **words)
{
    /* `largest` is first, so that the peak of memory is its own. */
    static const struct {
        const char *name;
        void (*run)(struct bench *bench);
    } parts[] = {{"largest", largest},       {"schedulers", schedulers},
                 {"states", states},         {"rounding", rounding},
                 {"allocators", allocators}, {"configurations", configurations}};
    bool ran = false;
    for (size_t part = 0; part < COUNT(parts); part++) {
        if (count > 2 || (count == 2 && strcmp(words[1], parts[part].name) != 0))
            continue;
        struct bench bench = {.random = {part}};
        parts[part].run(&bench);
        if (ran)
            putchar('\n');
        psw_table_print(&bench.table, stdout);
        if (bench.failed) {
            fprintf(stderr, "planner: %s\n", bench.error.message);
            return 1;
        }
        ran = true;
    }
    if (!ran)
        fputs("usage: planner [largest|schedulers|states|rounding|allocators|configurations]\n",
              stderr);
    return ran ? 0 : 2;
}
