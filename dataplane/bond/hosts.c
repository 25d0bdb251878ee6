/* SPDX-License-Identifier: BSD-3-Clause */
#include "bond/hosts.h"

#include "base/counter.h"
#include "forward/headers.h"

#include <stdlib.h>

#define PLACES 8192U
#define WAYS 8U
#define WORDS (PLACES / 64)

/* Beside the VLAN's twelve bits. */
#define TAGGED 0x1000U
#define SERVICE_TAG 0x2000U
#define PRESENT 0x8000U

struct psw_bond_hosts {
    uint64_t keys[PLACES], seen[PLACES];
    bool regular[PLACES]; /* it has sent more than once, which the sources of a flood have not */
    uint64_t used[WORDS], pending[WORDS];
    unsigned cursor;
    uint64_t lifetime, seed;
};

psw_bond_host psw_bond_host_at(const struct rte_mbuf *packet, unsigned offset)
{
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    const psw_bond_host host = psw_read64(frame + offset) >> 16 << 16 | PRESENT;
    const int tag = psw_outer_tag(frame, packet->data_len);
    if (tag < 0)
        return host;
    return host | TAGGED | (tag & 0xfff) |
           (psw_is16(frame + PSW_TYPE_OFFSET, RTE_ETHER_TYPE_QINQ) ? SERVICE_TAG : 0);
}

unsigned psw_bond_host_header(psw_bond_host host, const uint8_t to[6], unsigned type,
                              uint8_t *frame)
{
    const uint64_t address = rte_cpu_to_be_64(host);
    unsigned at = PSW_TYPE_OFFSET;
    memcpy(frame, to, RTE_ETHER_ADDR_LEN);
    memcpy(frame + PSW_BOND_SOURCE, &address, RTE_ETHER_ADDR_LEN);
    if (host & TAGGED) {
        psw_write16(frame + at, host & SERVICE_TAG ? RTE_ETHER_TYPE_QINQ : RTE_ETHER_TYPE_VLAN);
        psw_write16(frame + at + 2, host & 0xfff);
        at += PSW_TAG_SIZE;
    }
    psw_write16(frame + at, type);
    return at + 2;
}

struct psw_bond_hosts *psw_bond_hosts_create(uint64_t lifetime, uint64_t seed)
{
    struct psw_bond_hosts *hosts = calloc(1, sizeof(*hosts));
    if (hosts) {
        hosts->lifetime = lifetime;
        hosts->seed = seed;
    }
    return hosts;
}

static unsigned first_way(const struct psw_bond_hosts *hosts, psw_bond_host host)
{
    return psw_mix(0, psw_mix(hosts->seed, host)) % (PLACES / WAYS) * WAYS;
}

static int find(const struct psw_bond_hosts *hosts, psw_bond_host host)
{
    const unsigned first = first_way(hosts, host);
    for (unsigned place = first; place < first + WAYS; place++)
        if (psw_counter_read(&hosts->keys[place]) == host)
            return (int)place;
    return -1;
}

static bool is_alive(const struct psw_bond_hosts *hosts, unsigned place, uint64_t now)
{
    return psw_counter_read(&hosts->keys[place]) &&
           now < psw_counter_read(&hosts->seen[place]) + hosts->lifetime;
}

static unsigned make_room(const struct psw_bond_hosts *hosts, psw_bond_host host, uint64_t now)
{
    const unsigned first = first_way(hosts, host);
    unsigned least = first;
    for (unsigned place = first; place < first + WAYS; place++) {
        if (!is_alive(hosts, place, now))
            return place;
        if (hosts->regular[place] != hosts->regular[least]
                ? hosts->regular[least]
                : hosts->seen[place] < hosts->seen[least])
            least = place;
    }
    return least;
}

bool psw_bond_hosts_add(struct psw_bond_hosts *hosts, psw_bond_host host, bool pend, uint64_t now)
{
    const int found = find(hosts, host);
    const unsigned place = found < 0 ? make_room(hosts, host, now) : (unsigned)found;
    hosts->regular[place] = found >= 0;
    psw_counter_set(&hosts->seen[place], now);
    if (found >= 0)
        return false;
    psw_counter_set(&hosts->keys[place], host);
    hosts->used[place / 64] |= UINT64_C(1) << place % 64;
    hosts->pending[place / 64] |= (uint64_t)pend << place % 64;
    return true;
}

bool psw_bond_hosts_learn(struct psw_bond_hosts *hosts, struct rte_mbuf *const *packets,
                          unsigned count, bool pend, uint64_t now)
{
    bool news = false;
    for (unsigned i = 0; i < count; i++)
        if (packets[i]->data_len >= RTE_ETHER_HDR_LEN)
            news |=
                psw_bond_hosts_add(hosts, psw_bond_host_at(packets[i], PSW_BOND_SOURCE), pend, now);
    return news;
}

bool psw_bond_hosts_has(const struct psw_bond_hosts *hosts, psw_bond_host host)
{
    return find(hosts, host) >= 0;
}

void psw_bond_hosts_forget(struct psw_bond_hosts *hosts, psw_bond_host host)
{
    const int place = find(hosts, host);
    if (place >= 0)
        __atomic_compare_exchange_n(&hosts->keys[place], &host, 0, false, __ATOMIC_RELAXED,
                                    __ATOMIC_RELAXED);
}

psw_bond_host psw_bond_hosts_walk(const struct psw_bond_hosts *hosts, unsigned *place, uint64_t now)
{
    psw_bond_host host = 0;
    for (; !host && *place < PLACES; ++*place)
        if (is_alive(hosts, *place, now))
            host = psw_counter_read(&hosts->keys[*place]);
    return host;
}

unsigned psw_bond_hosts_count(const struct psw_bond_hosts *hosts, uint64_t now)
{
    unsigned count = 0;
    for (unsigned place = 0; place < PLACES; place++)
        count += is_alive(hosts, place, now);
    return count;
}

bool psw_bond_hosts_pend_all(struct psw_bond_hosts *hosts)
{
    uint64_t any = 0;
    for (unsigned word = 0; word < WORDS; word++)
        any |= hosts->pending[word] = hosts->used[word];
    return any;
}

psw_bond_host psw_bond_hosts_next(struct psw_bond_hosts *hosts, uint64_t now)
{
    for (unsigned words = 0; words <= WORDS;) {
        const unsigned word = hosts->cursor / 64;
        const uint64_t ahead = hosts->pending[word] >> hosts->cursor % 64;
        if (!ahead) {
            hosts->cursor = (word + 1) % WORDS * 64;
            words++;
            continue;
        }
        const unsigned place = hosts->cursor += (unsigned)__builtin_ctzll(ahead);
        const psw_bond_host host = psw_counter_read(&hosts->keys[place]);
        if (is_alive(hosts, place, now))
            return host;
        psw_counter_set(&hosts->keys[place], 0);
        hosts->used[word] &= ~(UINT64_C(1) << place % 64);
        hosts->pending[word] &= ~(UINT64_C(1) << place % 64);
    }
    return 0;
}

void psw_bond_hosts_served(struct psw_bond_hosts *hosts)
{
    hosts->pending[hosts->cursor / 64] &= ~(UINT64_C(1) << hosts->cursor % 64);
    hosts->cursor = (hosts->cursor + 1) % PLACES;
}
