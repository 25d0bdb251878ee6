/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/trace/cycle.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#define TOLERANCE 0.25    /* of the period */
#define REGULAR_SHARE 0.8 /* of the cycles */
#define LEAST_CYCLES 3
#define MOST_SCALES 4

static int by_value(const void *left, const void *right)
{
    const double one = *(const double *)left, other = *(const double *)right;
    return (one > other) - (one < other);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof(*values), by_value);
    return values[count / 2];
}

/* Of sorted gaps, that in which a moment is most likely to lie. */
static size_t usual_gap(const double *gaps, size_t count)
{
    double rest = 0;
    size_t index = 0;
    for (size_t each = 0; each < count; each++)
        rest += gaps[each] / 2;
    while (index + 1 < count && (rest -= gaps[index]) > 0)
        index++;
    return index;
}

/* Supposes that a cycle begins after each gap of more than `pause`. */
static struct psw_traced_cycle try_pause(const double *times, size_t count, double pause,
                                         double *lengths, double *sizes)
{
    size_t cycles = 0, regular = 0;
    double sum = 0;
    for (size_t index = 1, start = 0; index < count; index++) {
        if (times[index] - times[index - 1] <= pause)
            continue;
        lengths[cycles] = times[index] - times[start];
        sizes[cycles++] = (double)(index - start);
        start = index;
    }
    const double usual = cycles ? median(lengths, cycles) : 0;
    for (size_t index = 0; index < cycles; index++)
        if (fabs(lengths[index] - usual) <= TOLERANCE * usual) {
            sum += lengths[index];
            regular++;
        }
    if (regular < LEAST_CYCLES || (double)regular < REGULAR_SHARE * (double)cycles)
        return (struct psw_traced_cycle){0};
    const double period = sum / (double)regular;
    return (struct psw_traced_cycle){period, fmax(0, period - lengths[0]),
                                     (size_t)median(sizes, cycles), regular};
}

int psw_find_cycle(const double *times, size_t count, struct psw_traced_cycle *cycle)
{
    *cycle = (struct psw_traced_cycle){0};
    if (count <= LEAST_CYCLES)
        return 0;
    double *gaps = malloc(3 * count * sizeof(*gaps));
    if (!gaps)
        return -ENOMEM;
    size_t left = count - 1;
    for (size_t index = 0; index < left; index++)
        gaps[index] = times[index + 1] - times[index];
    qsort(gaps, left, sizeof(*gaps), by_value);
    for (unsigned scale = 0; left && !cycle->count && scale < MOST_SCALES; scale++) {
        const double pause = gaps[usual_gap(gaps, left)] / 2;
        *cycle = try_pause(times, count, pause, gaps + count, gaps + 2 * count);
        while (left && gaps[left - 1] > pause)
            left--;
    }
    free(gaps);
    return 0;
}

/*
 * Packets i to j conform if j − i + 1 − frames of them are refilled meanwhile. The run that most
 * overdraws the bucket gives a shorter period to try (Dinkelbach's method), so few passes do.
 */
double psw_longest_period(const double *times, size_t count, size_t frames, double most)
{
    for (double period = most;;) {
        const double gap = period / (double)frames;
        double worst = 0, next = period;
        for (size_t last = 0, first = 0; last < count; last++) {
            const double taken = times[last] - times[first];
            const double excess = (double)(last - first + 1) - (double)frames;
            if (taken >= (double)(last - first) * gap) {
                first = last;
            } else if (excess * gap - taken > worst) {
                worst = excess * gap - taken;
                next = taken * (double)frames / excess;
            }
        }
        if (!(next < period))
            return period;
        period = next;
    }
}
