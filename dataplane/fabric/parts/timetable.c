/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/parts/timetable.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void fill_module(struct psw_timetable *timetable, const struct psw_plan *plan, size_t input)
{
    size_t modules = plan->modules;
    uint32_t *row = timetable->earlier + input * (plan->frame_size + 1) * modules;
    const uint32_t *first = timetable->first + input * modules;
    for (size_t slot = 0; slot < plan->frame_size; slot++) {
        row = memcpy(row + modules, row, modules * sizeof(*row));
        for (size_t central = 0; central < plan->central; central++) {
            unsigned output = plan->frame[(slot * plan->central + central) * modules + input];
            timetable->slots[first[output] + row[output]++] = (uint16_t)slot;
        }
    }
}

int psw_timetable_build(struct psw_timetable *timetable, const struct psw_plan *plan)
{
    size_t paths = (size_t)plan->modules * plan->modules;
    *timetable = (struct psw_timetable){
        .modules = plan->modules,
        .frame_size = plan->frame_size,
        .earlier = calloc(paths * (plan->frame_size + 1), sizeof(uint32_t)),
        .slots = calloc((size_t)plan->modules * plan->central * plan->frame_size, sizeof(uint16_t)),
        .first = calloc(paths, sizeof(uint32_t)),
    };
    if (!timetable->earlier || !timetable->slots || !timetable->first)
        return -ENOMEM;
    for (size_t path = 1; path < paths; path++)
        timetable->first[path] = timetable->first[path - 1] + plan->tokens[path - 1];
    for (size_t input = 0; input < plan->modules; input++)
        fill_module(timetable, plan, input);
    return 0;
}

void psw_timetable_release(struct psw_timetable *timetable)
{
    free(timetable->earlier);
    free(timetable->slots);
    free(timetable->first);
}

uint64_t psw_timetable_token_slot(const struct psw_timetable *timetable,
                                  const struct psw_position *position, unsigned input,
                                  unsigned output, uint32_t count)
{
    uint32_t per_frame = position->per_frame[output];
    if (!per_frame)
        return UINT64_MAX;
    uint32_t token = position->earlier[output] + count - 1;
    uint32_t first = timetable->first[input * timetable->modules + output];
    return (position->frames + token / per_frame) * timetable->frame_size +
           timetable->slots[first + token % per_frame];
}
