/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Values as people write them. On failure the message quotes the text and gives the cure; the
 * caller puts the place in front.
 */
#ifndef PSW_CONFIG_VALUES_H
#define PSW_CONFIG_VALUES_H

#include <pathswitch/config.h>

/* "10G", "10 Gbit/s", "10Gbps", "2.5g", "100M" or "1e9", in bit/s, up to PSW_MAX_RATE. */
int psw_parse_rate(const char *text, uint64_t *rate, struct psw_error *error);

/* "3000", "64 kB" or "1 MiB", in bytes. */
int psw_parse_size(const char *text, uint64_t *bytes, struct psw_error *error);

/* "250 us", "100ms" or "5 min", in ns. A bare number is in seconds. */
int psw_parse_time(const char *text, uint64_t *nanoseconds, struct psw_error *error);

/* With colons, dashes, dots or nothing between the digits, in either case. */
int psw_parse_mac(const char *text, struct psw_mac *mac, struct psw_error *error);

/* "10.0.0.0/8" or "2001:db8::/32". An address alone is a host. */
int psw_parse_prefix(const char *text, struct psw_prefix *prefix, struct psw_error *error);

/* Refuses a name that would not be safe in a table, a report or an option. It may hold '/'. */
int psw_check_name(const char *name, struct psw_error *error);

/* Returned by value, so that its `text` can be an argument of printf. */
struct psw_file_name {
    char text[3 * PSW_NAME_SIZE];
};

/* A checked name as one part of a path: "Gi0/1" gives "Gi0%2F1". No two names give the same. */
struct psw_file_name psw_name_as_file(const char *name);

/* Stricter, since it becomes DPDK's file prefix and part of a socket's path. */
int psw_check_switch_name(const char *name, struct psw_error *error);

#endif
