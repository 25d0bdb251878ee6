/* SPDX-License-Identifier: BSD-3-Clause */
/* The bridge's own table beside rte_hash: a source and a destination lookup for each packet. */
#include "forward/bridge.h"
#include "base/random.h"
#include "eal/eal.h"
#include "report/table.h"

#include <rte_cycles.h>
#include <rte_hash.h>
#include <rte_hash_crc.h>
#include <stdlib.h>
#include <sys/mman.h>

#define CAPACITY 131072
#define KEYS (1U << 18)
#define BURST 64
#define ROUNDS 40

static double ns_per_packet(uint64_t start)
{
    return (double)(rte_rdtsc() - start) * 1e9 / (double)rte_get_tsc_hz() / (KEYS / 2.0 * ROUNDS);
}

static double time_bridge(const struct psw_bridge *bridge, const uint64_t *keys, uint64_t *sum)
{
    uint64_t start = rte_rdtsc();
    for (unsigned at = 0; at < KEYS * ROUNDS; at++) {
        uint64_t key = keys[at % KEYS], *home = psw_bridge_home(bridge, key, 0);
        *sum +=
            psw_entry_port(psw_entry_holds(*home, key) ? *home : psw_bridge_find(bridge, key, 0));
    }
    return ns_per_packet(start);
}

static double time_hash(const struct rte_hash *hash, const uint64_t *keys, uint64_t *sum)
{
    uint64_t start = rte_rdtsc();
    for (unsigned at = 0; at < KEYS * ROUNDS; at += BURST) {
        const void *burst[BURST];
        void *ports[BURST];
        uint64_t found;
        for (unsigned i = 0; i < BURST; i++)
            burst[i] = &keys[at % KEYS + i];
        rte_hash_lookup_bulk_data(hash, burst, BURST, &found, ports);
        for (unsigned i = 0; i < BURST; i++)
            *sum += (uintptr_t)ports[i];
    }
    return ns_per_packet(start);
}

static bool compare(struct psw_table *table, unsigned hosts, uint64_t *keys)
{
    size_t size = psw_bridge_size(CAPACITY);
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    struct rte_hash *hash = rte_hash_create(&(struct rte_hash_parameters){
        .name = "hosts", .entries = CAPACITY, .key_len = 8, .hash_func = rte_hash_crc});
    if (memory == MAP_FAILED || !hash)
        return false;
    struct psw_bridge *bridge = psw_bridge_init(memory, CAPACITY);
    for (uint64_t host = 0; host < hosts; host++) {
        uint64_t key = psw_random_next(&(struct psw_random){host}) >> 24;
        psw_bridge_learn(bridge, key, 0, host % 64);
        rte_hash_add_key_data(hash, &key, RTE_PTR_ADD(NULL, host % 64));
    }
    struct psw_random random = {1};
    for (unsigned at = 0; at < KEYS; at++)
        keys[at] = psw_random_next(&(struct psw_random){psw_random_below(&random, hosts)}) >> 24;
    uint64_t our_sum = 0, their_sum = 0;
    double ours = time_bridge(bridge, keys, &our_sum), theirs = time_hash(hash, keys, &their_sum);
    psw_table_row(table, "%u\t%.1f\t%.1f\t%.1f", hosts, ours, theirs, theirs / ours);
    rte_hash_free(hash);
    munmap(memory, size);
    return our_sum == their_sum;
}

int main(void)
{
    struct psw_error error = {"the tables could not be made, or their answers differ"};
    struct psw_table table = {0};
    uint64_t *keys = calloc(KEYS, sizeof(*keys));
    psw_table_row(&table, "hosts\tbridge, ns a packet\trte_hash\tratio");
    bool done = keys && !psw_eal_start_offline((size_t)64 << 20, false, &error) &&
                compare(&table, 256, keys) && compare(&table, 100000, keys);
    psw_table_print(&table, stdout);
    if (!done)
        fprintf(stderr, "%s\n", error.message);
    free(keys);
    return !done;
}
