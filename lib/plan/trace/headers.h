/* SPDX-License-Identifier: BSD-3-Clause */
/* What tells one flow of a capture from another, in terms that a reservation can match. */
#ifndef PSW_PLAN_TRACE_HEADERS_H
#define PSW_PLAN_TRACE_HEADERS_H

#include "capture/reader.h"
#include "config/match.h"

enum psw_protocol {
    PSW_PROTOCOL_ETHERNET,
    PSW_PROTOCOL_UDP,
    PSW_PROTOCOL_TCP,
    PSW_PROTOCOL_RTP, /* the first of those that are known to be timed */
    PSW_PROTOCOL_SAMPLED_VALUES,
    PSW_PROTOCOL_GOOSE,
    PSW_PROTOCOL_PROFINET,
    PSW_PROTOCOL_ETHERCAT,
    PSW_PROTOCOL_POWERLINK,
    PSW_PROTOCOL_ETHERNET_IP,
    PSW_PROTOCOL_AVTP,
    PSW_PROTOCOL_PTP,
    PSW_PROTOCOL_COUNT
};

/* It has no padding, and what is not in use is zero. */
struct psw_flow_key {
    uint8_t source[16], destination[16]; /* IP addresses for UDP and TCP, or else Ethernet's */
    uint16_t type, source_port, port;
    uint8_t transport; /* IPPROTO_UDP, IPPROTO_TCP or 0 */
    uint8_t from, to;  /* the switch's ports; `to` is 0 for a group */
    bool group;
};

struct psw_flow_headers {
    struct psw_flow_key key;
    enum psw_protocol protocol; /* never RTP, which takes several packets to tell */
    unsigned vlan;              /* of the outer tag, or 0 */
    bool fragment;
    uint64_t rtp; /* if it may be RTP: 1, its source and its sequence number, from the top down */
};

/* Fills all but the key's ports. False for a packet that no match can tell from others. */
bool psw_read_headers(const struct psw_record *record, struct psw_flow_headers *headers);

/* The finished match for just the packets of a flow, or NULL without memory. */
struct psw_match *psw_flow_match(const struct psw_flow_key *key);

struct psw_protocol_names {
    const char *title, *word; /* "sampled values", and "sv" to name a reservation */
};

struct psw_protocol_names psw_protocol_names(enum psw_protocol protocol);

#endif
