/* SPDX-License-Identifier: BSD-3-Clause */
#include "bond/lacp_link.h"

#include "forward/headers.h"

#define SECOND UINT64_C(1000000000)
#define SLOW_PERIOD (30 * SECOND)
#define TIMEOUT (3 * SECOND)

/* Where the subtype, and each TLV, begins. */
#define SUBTYPE 14
#define ACTOR 16
#define PARTNER 36
#define COLLECTOR 56

#define END_TLV_LENGTH 20
#define SHORT_TLV_LENGTH 16
#define MUX_FLAGS (PSW_LACP_IN_SYNC | PSW_LACP_COLLECTING | PSW_LACP_DISTRIBUTING)

void psw_lacp_link_begin(struct psw_lacp_link *link, struct psw_mac system, unsigned member)
{
    *link = (struct psw_lacp_link){
        .actor = {.priority = {0xff, 0xff},
                  .key = {0, 1},
                  .port_priority = {0, 0xff},
                  .port = {0, (uint8_t)(member + 1)},
                  .state = PSW_LACP_ACTIVE | PSW_LACP_SHORT_TIMEOUT | PSW_LACP_AGGREGATES |
                           PSW_LACP_DEFAULTED},
        .expires_at = UINT64_MAX,
    };
    memcpy(link->actor.system, system.bytes, sizeof(system.bytes));
}

static void expire(struct psw_lacp_link *link, uint64_t now)
{
    link->actor.state |= PSW_LACP_EXPIRED;
    link->partner.state = (link->partner.state & ~PSW_LACP_IN_SYNC) | PSW_LACP_SHORT_TIMEOUT;
    link->expires_at = now + TIMEOUT;
    link->must_speak = true;
}

void psw_lacp_link_follow(struct psw_lacp_link *link, bool up, uint64_t now)
{
    if (!up) {
        link->partner.state &= ~PSW_LACP_IN_SYNC;
        link->expires_at = UINT64_MAX;
    } else if (!link->up || (now >= link->expires_at && !(link->actor.state & PSW_LACP_EXPIRED))) {
        expire(link, now);
    } else if (now >= link->expires_at) {
        link->actor.state = (link->actor.state & ~PSW_LACP_EXPIRED) | PSW_LACP_DEFAULTED;
        /* Asking each second finds a partner that starts later, and is passive. */
        link->partner = (struct psw_lacp_end){.state = PSW_LACP_SHORT_TIMEOUT};
        link->expires_at = UINT64_MAX;
    }
    link->up = up;
}

bool psw_lacp_link_hear(struct psw_lacp_link *link, const uint8_t frame[PSW_LACP_FRAME],
                        uint64_t now)
{
    /* The standard has later versions accepted, and TLV types left unchecked. */
    if (!link->up || frame[SUBTYPE] != PSW_LACP_SUBTYPE || frame[ACTOR + 1] != END_TLV_LENGTH ||
        frame[PARTNER + 1] != END_TLV_LENGTH)
        return false;
    struct psw_lacp_end us;
    memcpy(&link->partner, frame + ACTOR + 2, sizeof(link->partner));
    memcpy(&us, frame + PARTNER + 2, sizeof(us));
    const unsigned wrong = us.state ^ link->actor.state;
    const bool knows_us = !memcmp(&us, &link->actor, offsetof(struct psw_lacp_end, state)) &&
                          !(wrong & PSW_LACP_AGGREGATES);
    if (!knows_us && link->partner.state & PSW_LACP_AGGREGATES)
        link->partner.state &= ~PSW_LACP_IN_SYNC;
    link->acknowledged =
        us.state & PSW_LACP_IN_SYNC || !(link->partner.state & PSW_LACP_AGGREGATES);
    link->must_speak |=
        !knows_us || wrong & (PSW_LACP_ACTIVE | PSW_LACP_SHORT_TIMEOUT | PSW_LACP_IN_SYNC);
    link->actor.state &= ~(PSW_LACP_EXPIRED | PSW_LACP_DEFAULTED);
    link->expires_at = now + TIMEOUT;
    return true;
}

bool psw_lacp_link_select(struct psw_lacp_link *link, bool selected)
{
    unsigned flags = selected ? PSW_LACP_IN_SYNC : 0;
    if (flags && link->partner.state & PSW_LACP_IN_SYNC)
        flags |= PSW_LACP_COLLECTING;
    if (flags & PSW_LACP_COLLECTING && link->partner.state & PSW_LACP_COLLECTING)
        flags |= PSW_LACP_DISTRIBUTING;
    link->must_speak |= flags != (link->actor.state & MUX_FLAGS);
    link->actor.state = (uint8_t)((link->actor.state & ~MUX_FLAGS) | flags);
    return flags & PSW_LACP_DISTRIBUTING;
}

uint64_t psw_lacp_link_speaks_at(const struct psw_lacp_link *link)
{
    if (!link->up)
        return UINT64_MAX;
    const uint64_t earliest = link->spoke_at[PSW_LACP_BURST - 1];
    if (link->must_speak)
        return earliest ? earliest + SECOND : 0;
    return link->spoke_at[0] +
           (link->partner.state & PSW_LACP_SHORT_TIMEOUT ? SECOND : SLOW_PERIOD);
}

void psw_lacp_link_write(const struct psw_lacp_link *link, uint8_t frame[PSW_LACP_FRAME])
{
    static const uint8_t blank[PSW_LACP_FRAME] = {
        0x01,
        0x80,
        0xc2,
        0x00,
        0x00,
        0x02,
        [SUBTYPE] = PSW_LACP_SUBTYPE,
        1,
        [ACTOR] = 1,
        END_TLV_LENGTH,
        [PARTNER] = 2,
        END_TLV_LENGTH,
        [COLLECTOR] = 3,
        SHORT_TLV_LENGTH,
    };
    memcpy(frame, blank, sizeof(blank));
    memcpy(frame + RTE_ETHER_ADDR_LEN, link->actor.system, RTE_ETHER_ADDR_LEN);
    psw_write16(frame + PSW_TYPE_OFFSET, PSW_LACP_TYPE);
    memcpy(frame + ACTOR + 2, &link->actor, sizeof(link->actor));
    memcpy(frame + PARTNER + 2, &link->partner, sizeof(link->partner));
}

void psw_lacp_link_spoke(struct psw_lacp_link *link, uint64_t now)
{
    memmove(link->spoke_at + 1, link->spoke_at, sizeof(link->spoke_at) - sizeof(*link->spoke_at));
    link->spoke_at[0] = now;
    link->must_speak = false;
}

bool psw_lacp_link_answer_marker(const struct psw_lacp_link *link, uint8_t frame[PSW_LACP_FRAME])
{
    if (frame[SUBTYPE] != PSW_LACP_MARKER || frame[ACTOR] != 1 ||
        frame[ACTOR + 1] != SHORT_TLV_LENGTH)
        return false;
    memcpy(frame + RTE_ETHER_ADDR_LEN, link->actor.system, RTE_ETHER_ADDR_LEN);
    frame[ACTOR] = 2;
    return true;
}
