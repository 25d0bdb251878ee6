/* SPDX-License-Identifier: BSD-3-Clause */
/* A bond whose members are lists of frames, on a clock that the test turns. */
#ifndef PSW_TESTS_BOND_RIG_H
#define PSW_TESTS_BOND_RIG_H

#include "bond/bond.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define US UINT64_C(1000)
#define MS (1000 * US)
#define SECOND (1000 * MS)

#define KEPT_FRAMES 4096

struct frame {
    uint32_t length;
    uint8_t bytes[160];
};

struct rig_member {
    bool cut;
    bool refuses;
    enum psw_drop refusal;
    uint32_t longest; /* or 0 for any */
    unsigned count;   /* of frames sent; the last KEPT_FRAMES are kept */
    struct frame sent[KEPT_FRAMES];
};

struct rig {
    struct psw_bond *bond;
    uint64_t now;
    unsigned count;
    struct rig_member members[3];
};

/* ThreadSanitizer cannot see into a pool, so a second thread takes the second. */
extern struct rte_mempool *rig_pool, *rig_second_pool;

int rig_start(void **state);
int rig_nothing_leaked(void **state);
#define rig_test(name) cmocka_unit_test_teardown(name, rig_nothing_leaked)

/* Its members run at 1G, and its address ends in `id`. */
struct rig *rig_create(enum psw_bond_mode mode, unsigned members, uint8_t id);
void rig_destroy(struct rig *rig);

/* Watches each millisecond, and tends when due. */
void rig_run(struct rig *rig, uint64_t duration);

/* From host 02:00:`from` to 02:00:`to`, carrying a number. With a VLAN it has a tag. */
struct frame frame_of(uint32_t from, uint32_t to, uint32_t number, uint32_t length, unsigned vlan);
uint32_t frame_source(const struct frame *frame);
struct rte_mbuf *packet_in(struct rte_mempool *pool, const struct frame *frame);

static inline struct rte_mbuf *packet_of(const struct frame *frame)
{
    return packet_in(rig_pool, frame);
}

/* Returns PSW_BOND_PASS or the reason for a drop. What a bond accepts replaces `*frame`. */
enum psw_drop rig_receive(struct rig *rig, unsigned member, struct frame *frame);
enum psw_drop rig_send(struct rig *rig, struct frame frame);

static inline enum psw_drop rig_offer(struct rig *rig, unsigned member, struct frame frame)
{
    return rig_receive(rig, member, &frame);
}

/* The frame that a member sent last. */
const struct frame *rig_last(const struct rig *rig, unsigned member);

/* A figure or truth of the report: of the bond if `list` is NULL, else of "members" or "events". */
json_int_t rig_figure(const struct rig *rig, const char *list, unsigned index, const char *key);
bool rig_warns(const struct rig *rig, const char *text);

#endif
