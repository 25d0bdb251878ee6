/* SPDX-License-Identifier: BSD-3-Clause */
/* What an operator should know about a kernel interface. `check` and the log say the same. */
#ifndef PSW_PORT_KERNEL_NOTES_H
#define PSW_PORT_KERNEL_NOTES_H

#include "port/kernel/netdev.h"

#define PSW_MAX_INTERFACE_NOTES 5

struct psw_interface_note {
    bool loses_frames;
    struct psw_error text;
    const char *cure; /* a line for the file, or NULL */
};

/* Returns how many it wrote. */
unsigned psw_interface_notes(const struct psw_netdev *netdev, bool xdp,
                             struct psw_interface_note notes[PSW_MAX_INTERFACE_NOTES]);

#endif
