/* SPDX-License-Identifier: BSD-3-Clause */
/* The keys of a configuration, and what reads each of its lists. */
#ifndef PSW_CONFIG_READ_TABLES_H
#define PSW_CONFIG_READ_TABLES_H

#include "config/keys/keys.h"

extern const struct psw_key psw_config_keys[]; /* of the whole file */
extern const struct psw_key psw_port_keys[], psw_bond_keys[], psw_class_keys[], psw_match_keys[];
extern const struct psw_key psw_reservation_keys[], psw_demand_keys[], psw_ceiling_keys[];
extern const struct psw_key psw_static_group_keys[], psw_filter_keys[];
extern const struct psw_key psw_fabric_keys[], psw_bridge_keys[];

/* The field of these is the whole configuration. Each adds to what earlier files gave. */
psw_read_value psw_read_ports, psw_read_bonds, psw_read_classes;
psw_read_value psw_read_reservations, psw_read_ceilings, psw_read_traffic;
psw_read_value psw_read_static_groups, psw_read_filters;

/* Gives the ports or bonds of a list their numbers and names, before anything refers to them. */
psw_read_value psw_name_ports;

psw_read_value psw_read_path;          /* char *, relative to the configuration */
psw_read_value psw_read_class;         /* int: the index of a class */
psw_read_value psw_read_group_address; /* struct psw_group */
psw_read_value psw_read_pass;          /* uint16_t, as psw_config.pass */
psw_read_value psw_read_match;         /* struct psw_match *, of the keys key->members */

#endif
