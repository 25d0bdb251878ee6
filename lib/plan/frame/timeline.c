/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/frame/timeline.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static int64_t offset_of(const struct psw_frame_timeline *timeline, const struct psw_track *track,
                         int32_t token, int64_t slot)
{
    return slot * track->tokens - (int64_t)(token - track->first) * timeline->schedule.slots;
}

static void mirror_ends(struct psw_frame_timeline *timeline, const struct psw_track *track)
{
    int32_t *slots = timeline->slot + track->first, frame_size = (int32_t)timeline->schedule.slots;
    slots[-1] = slots[track->tokens - 1] - frame_size;
    slots[track->tokens] = slots[0] + frame_size;
}

static void survey(struct psw_frame_timeline *timeline, struct psw_track *track)
{
    int64_t least = INT64_MAX, most = INT64_MIN;
    mirror_ends(timeline, track);
    track->squares = 0;
    for (int32_t token = track->first; token < track->first + track->tokens; token++) {
        int64_t gap = timeline->slot[token] - timeline->slot[token - 1];
        int64_t offset = offset_of(timeline, track, token, timeline->slot[token]);
        track->squares += gap * gap;
        least = offset < least ? offset : least;
        most = offset > most ? offset : most;
    }
    if (track->span < 0)
        track->span = most - least + timeline->schedule.slots / 2;
    /* A single token has the same lag wherever it is. */
    int64_t room = track->tokens > 1 ? track->span - (most - least) : INT32_MAX;
    track->low = least - room / 2;
    track->high = most + (room - room / 2);
}

void psw_timeline_load(struct psw_frame_timeline *timeline, const uint16_t *cells,
                       unsigned rotation)
{
    struct psw_schedule *schedule = &timeline->schedule;
    size_t width = (size_t)schedule->central * schedule->modules;
    size_t head = rotation * width, tail = schedule->slots * width - head;
    memcpy(schedule->cells, cells + head, tail * sizeof(*cells));
    memcpy(schedule->cells + tail, cells, head * sizeof(*cells));
    for (unsigned path = 0; path < schedule->paths; path++)
        timeline->tracks[path].tokens = 0;
    for (int32_t slot = 0, cell = 0; slot < (int32_t)schedule->slots; slot++) {
        for (size_t left = width; left; left--, cell++) {
            struct psw_track *track = &timeline->tracks[schedule->cells[cell]];
            int32_t token = track->first + track->tokens++;
            timeline->token[cell] = token;
            timeline->slot[token] = slot;
            timeline->cell[token] = cell;
        }
    }
    for (unsigned path = 0; path < schedule->paths; path++)
        if (timeline->tracks[path].tokens)
            survey(timeline, &timeline->tracks[path]);
}

int psw_timeline_init(struct psw_frame_timeline *timeline, const struct psw_schedule *schedule)
{
    size_t cells = (size_t)schedule->slots * schedule->central * schedule->modules;
    size_t tokens = cells + 2 * (size_t)schedule->paths;
    timeline->schedule = *schedule;
    timeline->schedule.cells = calloc(cells, sizeof(*schedule->cells));
    timeline->tracks = calloc(schedule->paths, sizeof(*timeline->tracks));
    timeline->token = calloc(cells, sizeof(*timeline->token));
    timeline->slot = calloc(tokens, sizeof(*timeline->slot));
    timeline->cell = calloc(tokens, sizeof(*timeline->cell));
    if (!timeline->schedule.cells || !timeline->tracks || !timeline->token || !timeline->slot ||
        !timeline->cell)
        return -ENOMEM;
    for (size_t cell = 0; cell < cells; cell++)
        timeline->tracks[schedule->cells[cell]].tokens++;
    int32_t first = 1;
    for (unsigned path = 0; path < schedule->paths; path++) {
        struct psw_track *track = &timeline->tracks[path];
        track->first = first;
        track->output = path % schedule->modules;
        track->span = -1;
        first += track->tokens + 2;
    }
    psw_timeline_load(timeline, schedule->cells, 0);
    return 0;
}

void psw_timeline_release(struct psw_frame_timeline *timeline)
{
    free(timeline->schedule.cells);
    free(timeline->tracks);
    free(timeline->token);
    free(timeline->slot);
    free(timeline->cell);
}

double psw_timeline_smoothness(const struct psw_frame_timeline *timeline)
{
    double sum = 0;
    for (unsigned path = 0; path < timeline->schedule.paths; path++) {
        const struct psw_track *track = &timeline->tracks[path];
        if (track->tokens)
            sum += track->tokens * log2((double)track->squares / track->tokens);
    }
    return sum / 2 / timeline->schedule.slots;
}

bool psw_timeline_is_even(const struct psw_frame_timeline *timeline)
{
    int64_t slots = timeline->schedule.slots;
    for (unsigned path = 0; path < timeline->schedule.paths; path++) {
        const struct psw_track *track = &timeline->tracks[path];
        if (!track->tokens)
            continue;
        int64_t gap = slots / track->tokens, longer = slots % track->tokens;
        if (track->squares > track->tokens * gap * gap + longer * (2 * gap + 1))
            return false;
    }
    return true;
}

bool psw_timeline_allows(const struct psw_frame_timeline *timeline, int32_t cell, int32_t slot,
                         int32_t direction)
{
    const struct psw_track *track = &timeline->tracks[timeline->schedule.cells[cell]];
    int32_t place = psw_timeline_place(timeline, timeline->token[cell], slot, direction);
    /* Each token that it passes steps back into the place before. */
    for (int32_t token = timeline->token[cell];; token += direction) {
        int64_t offset = offset_of(timeline, track, token,
                                   token == place ? slot : timeline->slot[token + direction]);
        if (offset < track->low || offset > track->high)
            return false;
        if (token == place)
            return true;
    }
}

static void move(struct psw_frame_timeline *timeline, uint16_t path, int32_t token, int32_t cell,
                 int32_t slot, int32_t direction)
{
    struct psw_track *track = &timeline->tracks[path];
    int32_t place = psw_timeline_place(timeline, token, slot, direction);
    track->squares += psw_timeline_growth(timeline, track, token, slot, direction);
    for (; token != place; token += direction) {
        timeline->slot[token] = timeline->slot[token + direction];
        timeline->cell[token] = timeline->cell[token + direction];
        timeline->token[timeline->cell[token]] = token;
    }
    timeline->slot[place] = slot;
    timeline->cell[place] = cell;
    timeline->token[cell] = place;
    timeline->schedule.cells[cell] = path;
    mirror_ends(timeline, track);
}

void psw_timeline_exchange(struct psw_frame_timeline *timeline, int32_t early, int32_t late)
{
    int32_t early_token = timeline->token[early], late_token = timeline->token[late];
    int32_t early_slot = timeline->slot[early_token], late_slot = timeline->slot[late_token];
    uint16_t early_path = timeline->schedule.cells[early];
    uint16_t late_path = timeline->schedule.cells[late];
    move(timeline, early_path, early_token, late, late_slot, 1);
    move(timeline, late_path, late_token, early, early_slot, -1);
}
