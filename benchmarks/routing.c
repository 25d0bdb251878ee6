/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Shows how route assignment and the Benes settings grow with N. Sorting the same permutation with
 * qsort is the peer: it is N log N too, and it meets the same caches.
 */
#include "base/random.h"

#include <math.h>
#include <pathswitch/model.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define FIRST_POWER 10
#define LAST_POWER 20
/* Small sizes are repeated, with new permutations, until this many ports are done. */
#define PORTS_PER_SIZE (1U << 21)

enum job {
    ROUTE_EVEN, /* n = k */
    ROUTE_ODD,  /* n = k - 1, all ones in binary, so every round needs a matching */
    BENES,
    SORT,
    JOB_COUNT
};

static double thread_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static int compare(const void *one, const void *other)
{
    return (int)*(const uint32_t *)one - (int)*(const uint32_t *)other;
}

static int run_job(enum job job, const struct psw_clos *clos, uint32_t *outputs, uint32_t *central)
{
    uint32_t ports = clos->ports_per_module * clos->modules;
    if (job == SORT) {
        qsort(outputs, ports, sizeof(*outputs), compare);
        return 0;
    }
    if (job != BENES)
        return psw_model_route(clos, outputs, central, NULL);
    struct psw_benes *benes;
    int status = psw_model_benes(outputs, ports, &benes, NULL);
    psw_model_benes_destroy(benes);
    return status;
}

/* The time of one job in ns, scaled to 2^power ports; NAN if it failed. */
static double measure(enum job job, unsigned power, uint32_t *outputs, uint32_t *central)
{
    uint32_t k = 1U << power / 2, n = k - (job == ROUTE_ODD), repeats = PORTS_PER_SIZE >> power;
    struct psw_clos clos = {n, n, k};
    struct psw_random random = {power};
    double spent = 0;
    for (uint32_t repeat = 0; repeat < repeats; repeat++) {
        for (uint32_t i = 0; i < n * k; i++) {
            uint32_t other = psw_random_below(&random, i + 1);
            outputs[i] = outputs[other];
            outputs[other] = i;
        }
        double start = thread_ns();
        if (run_job(job, &clos, outputs, central))
            return NAN;
        spent += thread_ns() - start;
    }
    return spent / repeats * k / n;
}

int main(void)
{
    uint32_t *outputs = calloc(2U << LAST_POWER, sizeof(*outputs));
    if (!outputs)
        return 1;
    double first[JOB_COUNT] = {0}, last[JOB_COUNT] = {0};
    printf("ns per N log2 N\n%8s%14s%14s%14s%14s\n", "N", "route, n = k", "route, odd n", "Benes",
           "qsort");
    for (unsigned power = FIRST_POWER; power <= LAST_POWER; power += 2) {
        printf("%8u", 1U << power);
        for (enum job job = 0; job < JOB_COUNT; job++) {
            last[job] = measure(job, power, outputs, outputs + (1U << LAST_POWER));
            if (power == FIRST_POWER)
                first[job] = last[job];
            printf("%14.2f", last[job] / (1U << power) / power);
        }
        putchar('\n');
    }
    bool failed = false;
    printf("exponent");
    for (enum job job = 0; job < JOB_COUNT; job++) {
        printf("%14.2f", log2(last[job] / first[job]) / (LAST_POWER - FIRST_POWER));
        failed |= isnan(last[job]);
    }
    printf("\nOver this range, N log N has the exponent %.2f.\n",
           1 + log2((double)LAST_POWER / FIRST_POWER) / (LAST_POWER - FIRST_POWER));
    free(outputs);
    return failed;
}
