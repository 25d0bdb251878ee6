/* SPDX-License-Identifier: BSD-3-Clause */
/* Finding a running switch, and connecting to one of the sockets in its runtime folder. */
#ifndef PSW_CONTROL_FIND_H
#define PSW_CONTROL_FIND_H

#include <pathswitch/error.h>
#include <stddef.h>
#include <sys/un.h>

/* The file that marks a folder as a switch's. */
#define PSW_CONTROL_LOCK "pathswitch.lock"

/* The folder that holds a folder for each file prefix, such as /var/run/dpdk. */
void psw_control_root(char *path, size_t size);

struct psw_control_socket {
    const char *file;
    int type;             /* SOCK_STREAM or SOCK_SEQPACKET */
    int patience_seconds; /* for each call on the connection */
};

/* Returns 0 or -ENAMETOOLONG. */
int psw_control_address(const char *name, struct psw_control_socket which,
                        struct sockaddr_un *address);

/*
 * `name` is a file prefix, or NULL for the only switch that runs; among several, for the process
 * that systemd names in MAINPID. The caller closes the connection.
 */
int psw_control_connect(const char *name, struct psw_control_socket which, int *connection,
                        struct psw_error *error);

#endif
