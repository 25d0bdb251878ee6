/* SPDX-License-Identifier: BSD-3-Clause */
/* What ports.c asks of each kind of port. */
#ifndef PSW_PORT_DRIVER_H
#define PSW_PORT_DRIVER_H

#include "port/port.h"

/* An Ethernet header and two VLAN tags. */
#define PSW_FRAME_OVERHEAD 22

/*
 * Errors leave out the file, the line and the port's name, which ports.c puts in front. A bond
 * takes each step after its members, which are in port->members, and stops before them.
 */
struct psw_port_driver {
    /* From the configuration alone, without EAL. */
    void (*estimate)(const struct psw_port_config *config, struct psw_port_needs *needs);
    /*
     * Finds the device, sets the port's MTU, and corrects the estimate. port->tx_queues comes as
     * the number of lcores, and stays only if needs->tx_queues is left at least as large.
     */
    int (*probe)(struct psw_port *port, const struct psw_port_config *config,
                 struct psw_port_needs *needs, struct psw_error *error);
    /* The port has its pool by now. */
    int (*start)(struct psw_port *port, const struct psw_port_config *config,
                 const struct psw_port_needs *needs, struct psw_error *error);
    /* A bond's, in place of `start`, since it needs its members' settings too. */
    int (*join)(struct psw_port *port, const struct psw_config *config, unsigned place,
                struct psw_error *error);
    /* Undoes as much of those two as was done. */
    void (*stop)(struct psw_port *port);
    struct psw_port_link (*link)(struct psw_port *port);
    bool (*carrier)(struct psw_port *port); /* NULL where psw_port_has_peer answers */
    void (*drops)(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT]);
    int (*descriptor)(const struct psw_port *port, unsigned queue); /* may be NULL */
    /* May be NULL. `from` is the port whose reservations count: its own place, or its bond's. */
    void (*steer)(struct psw_port *port, const struct psw_config *config, unsigned from);
    /* May be NULL. Gives up an ethdev that it can do without, while it runs. */
    void (*yield_ethdev)(struct psw_port *port);
};

extern const struct psw_port_driver psw_device_driver, psw_interface_driver, psw_memif_driver,
    psw_vhost_driver, psw_bond_driver;

#endif
