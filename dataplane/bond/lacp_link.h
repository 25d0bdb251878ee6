/* SPDX-License-Identifier: BSD-3-Clause */
/* One member's side of LACP (IEEE 802.1AX, version 1): what it hears, and what it says. */
#ifndef PSW_BOND_LACP_LINK_H
#define PSW_BOND_LACP_LINK_H

#include <pathswitch/config.h>

#define PSW_LACP_TYPE 0x8809
#define PSW_LACP_FRAME 124
#define PSW_LACP_BURST 3 /* frames in a second, at most */

enum psw_lacp_subtype {
    PSW_LACP_SUBTYPE = 1,
    PSW_LACP_MARKER = 2
};

enum psw_lacp_flag {
    PSW_LACP_ACTIVE = 1 << 0,
    PSW_LACP_SHORT_TIMEOUT = 1 << 1,
    PSW_LACP_AGGREGATES = 1 << 2,
    PSW_LACP_IN_SYNC = 1 << 3,
    PSW_LACP_COLLECTING = 1 << 4,
    PSW_LACP_DISTRIBUTING = 1 << 5,
    PSW_LACP_DEFAULTED = 1 << 6,
    PSW_LACP_EXPIRED = 1 << 7
};

/* As on the wire. */
struct psw_lacp_end {
    uint8_t priority[2], system[6], key[2], port_priority[2], port[2], state;
};

struct psw_lacp_link {
    struct psw_lacp_end actor, partner;
    bool up;
    bool must_speak;
    bool acknowledged; /* the partner has heard that we are in sync */
    uint64_t expires_at;
    uint64_t spoke_at[PSW_LACP_BURST]; /* the latest first; 0 for never */
};

void psw_lacp_link_begin(struct psw_lacp_link *link, struct psw_mac system, unsigned member);

/* Follows the carrier, and the partner's silence. */
void psw_lacp_link_follow(struct psw_lacp_link *link, bool up, uint64_t now);

/* Returns false for a frame that is no LACPDU. */
bool psw_lacp_link_hear(struct psw_lacp_link *link, const uint8_t frame[PSW_LACP_FRAME],
                        uint64_t now);

/* Says whether the bond has chosen its partner. Returns whether it may then carry traffic. */
bool psw_lacp_link_select(struct psw_lacp_link *link, bool selected);

/* When it has a frame to send. Tell it once that has gone. */
uint64_t psw_lacp_link_speaks_at(const struct psw_lacp_link *link);
void psw_lacp_link_write(const struct psw_lacp_link *link, uint8_t frame[PSW_LACP_FRAME]);
void psw_lacp_link_spoke(struct psw_lacp_link *link, uint64_t now);

/* Turns a marker into its response, in place. Returns false for any other frame. */
bool psw_lacp_link_answer_marker(const struct psw_lacp_link *link, uint8_t frame[PSW_LACP_FRAME]);

#endif
