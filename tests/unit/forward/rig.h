/* SPDX-License-Identifier: BSD-3-Clause */
/* Forwarding alone, with no fabric behind it. */
#ifndef TEST_FORWARD_RIG_H
#define TEST_FORWARD_RIG_H

#include "forward/forward.h"
#include "frames.h"

#define SECOND UINT64_C(1000000000)

/* Ports as bits. */
#define A 1U
#define B 2U
#define C 4U
#define D 8U

struct rig {
    struct psw_config *config;
    struct psw_forwarding *forwarding;
    struct psw_bridge *bridge;
    uint64_t now;
    uint64_t unlearned, moved;

    /* Of the last frame. */
    int drop, reservation, stream; /* or PSW_NONE */
    unsigned traffic_class;
    bool unknown;
    uint64_t tagged;
    struct frame left;
};

/* Ports p0 and on; `keys` has those of the first ones, between bars, and `rest` the file's rest. */
struct psw_config *switch_of(unsigned ports, const char *keys, const char *rest);

/* Lasts until the next call. */
char *formatted(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* These consume the configuration. */
struct rig *rig_create(struct psw_config *config);
void rig_reload(struct rig *rig, struct psw_config *config);

void rig_destroy(struct rig *rig);

/* Returns the ports that the frame is for. */
uint64_t offer(struct rig *rig, uint64_t port_bit, struct frame frame);
uint64_t plain(struct rig *rig, uint64_t port_bit, uint64_t to, uint64_t from);

/* Ages the bridge whenever it is due. */
void pass_seconds(struct rig *rig, unsigned seconds);

#endif
