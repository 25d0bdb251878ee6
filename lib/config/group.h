/* SPDX-License-Identifier: BSD-3-Clause */
/* The address of a multicast group. */
#ifndef PSW_CONFIG_GROUP_H
#define PSW_CONFIG_GROUP_H

#include <pathswitch/config.h>

/* An IPv4, IPv6 or MAC address that names a group. The caller puts the place before a message. */
int psw_parse_group(const char *text, struct psw_group *group, struct psw_error *error);

int psw_check_group(const struct psw_group *group, struct psw_error *error);

/* For sorting. */
int psw_compare_groups(const struct psw_group *one, const struct psw_group *other);

/* Also true of two that are none. */
bool psw_same_group(const struct psw_group *one, const struct psw_group *other);

/* Returned by value, so that `psw_group_text(group).text` can be an argument of printf. */
struct psw_group_text {
    char text[48]; /* empty for none */
};

struct psw_group_text psw_group_text(const struct psw_group *group);

#endif
