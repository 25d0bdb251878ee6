/* SPDX-License-Identifier: BSD-3-Clause */
/* Limits on a configuration, beside those of the public header. */
#ifndef PSW_CONFIG_LIMITS_H
#define PSW_CONFIG_LIMITS_H

#define PSW_SECOND_NS 1000000000ULL
#define PSW_MAX_BURST (64 << 20)
#define PSW_MAX_QUEUE (1 << 20)
#define PSW_MAX_QUEUE_NS (60 * PSW_SECOND_NS)
#define PSW_MAX_FILE (64 << 20) /* a configuration, or all its parts together */
#define PSW_MAX_PARTS 4096

#endif
