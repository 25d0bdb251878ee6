/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/variants.h"

#include "base/error.h"
#include "plan/memory.h"
#include "report/json_text.h"
#include "report/traffic/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Stands beside the schedulers for the plan that the configuration loads from a file. */
#define SAVED PSW_SCHEDULER_COUNT

static unsigned frame_source(const struct psw_fabric_config *fabric)
{
    return fabric->plan ? SAVED : fabric->scheduler;
}

static int add(struct psw_variants *variants, const struct psw_config *base, unsigned source,
               bool deflection, bool fifo, struct psw_error *error)
{
    struct psw_variant *variant = &variants->list[variants->count++];
    variant->config = psw_config_copy(base);
    if (!variant->config)
        return psw_fail_memory(error);
    struct psw_fabric_config *fabric = &variant->config->fabric;
    if (source != SAVED) {
        free(fabric->plan);
        fabric->plan = NULL;
        fabric->scheduler = source;
    }
    fabric->deflection = deflection;
    fabric->fifo = fifo;
    if (fifo == base->fabric.fifo && deflection == base->fabric.deflection &&
        source == frame_source(&base->fabric))
        variants->configured = variant;
    return 0;
}

static int list_variants(struct psw_variants *variants, const struct psw_config *base, bool compare,
                         struct psw_error *error)
{
    int result = 0;
    unsigned sources = compare ? PSW_SCHEDULER_COUNT + (base->fabric.plan != NULL) : 0;
    for (unsigned i = 0; i < 2 * sources && !result; i++)
        result = add(variants, base, i / 2, i % 2 == 0, false, error);
    return result ? result
                  : add(variants, base, frame_source(&base->fabric), base->fabric.deflection,
                        compare || base->fabric.fifo, error);
}

/* A trace may offer more than ports carry, or have no pace; then it takes as long as they need. */
static void measure_rates(const struct psw_config *config, const struct psw_traces *traces,
                          double *rates)
{
    unsigned ports = config->port_count;
    double seconds = psw_traces_duration(traces, 1) / traces->speed / PSW_SECOND;
    for (unsigned from = 0; from < ports; from++) {
        double bits = 0;
        for (unsigned to = 0; to < ports; to++)
            bits += 8 * (double)traces->matrix[from * ports + to];
        seconds = fmax(seconds, bits / (double)config->ports[from].rate);
    }
    for (unsigned pair = 0; pair < ports * ports; pair++)
        rates[pair] = 8 * (double)traces->matrix[pair] / seconds;
}

int psw_variants_plan(struct psw_variants *variants, const struct psw_replay_options *options,
                      const struct psw_traces *traces, struct psw_error *error)
{
    double rates[PSW_MAX_PORTS * PSW_MAX_PORTS];
    if (options->plan_from_trace)
        measure_rates(options->config, traces, rates);
    int result = list_variants(variants, options->config, options->compare, error);
    for (unsigned i = 0; i < variants->count && !result; i++) {
        struct psw_variant *variant = &variants->list[i];
        result = psw_plan_with_bounds(variant->config, options->plan_from_trace ? rates : NULL,
                                      &variant->plan, &variant->bounds, error);
        if (result && variant != variants->configured) {
            variant->refusal = strdup(error->message);
            result = variant->refusal ? 0 : psw_fail_memory(error);
        }
    }
    return result;
}

void psw_variants_release(struct psw_variants *variants)
{
    for (unsigned i = 0; i < variants->count; i++) {
        psw_config_destroy(variants->list[i].config);
        psw_plan_destroy(variants->list[i].plan);
        free(variants->list[i].bounds);
        free(variants->list[i].refusal);
    }
}

static json_t *reserved_rows(const json_t *report)
{
    json_t *rows = json_array(), *reservation;
    size_t index;
    json_array_foreach (json_object_get(report, "reservations"), index, reservation)
        if (psw_traffic_count(reservation, "packets_in"))
            json_array_append(rows, reservation);
    return rows;
}

json_t *psw_variant_row(const struct psw_variants *variants, const struct psw_variant *variant,
                        json_t *report)
{
    const struct psw_fabric_config *fabric = &variant->config->fabric;
    const char *scheduler = fabric->fifo   ? "fifo"
                            : fabric->plan ? "saved"
                                           : psw_scheduler_name(fabric->scheduler);
    bool deflection = fabric->deflection && !fabric->fifo;
    json_t *row = json_pack("{so ss sb sb}", "name",
                            json_sprintf("%s%s", scheduler, deflection ? " + deflection" : ""),
                            "scheduler", scheduler, "deflection", deflection, "configured",
                            variant == variants->configured);
    if (!report) {
        json_object_set_new(row, "refused", psw_json_text(variant->refusal));
        return row;
    }
    static const char *const copied[] = {"packets_in", "packets_out", "packets_dropped",
                                         "loss",       "dropped",     "deflected",
                                         "delay_ns",   "jitter_ns",   "kept",
                                         "lcores",     "unreserved",  "verdicts"};
    for (size_t i = 0; i < sizeof(copied) / sizeof(*copied); i++)
        if (json_object_get(report, copied[i]))
            json_object_set(row, copied[i], json_object_get(report, copied[i]));
    json_object_set_new(row, "reserved", reserved_rows(report));
    return row;
}
