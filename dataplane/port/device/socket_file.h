/* SPDX-License-Identifier: BSD-3-Clause */
/* The socket file by which a memif, vhost-user or virtio-user device meets its peer. */
#ifndef PSW_PORT_DEVICE_SOCKET_FILE_H
#define PSW_PORT_DEVICE_SOCKET_FILE_H

#include <pathswitch/config.h>

/* Refuses a path that cannot work, and an owner that this host does not know. Changes nothing. */
int psw_socket_file_check(const struct psw_port_config *config, struct psw_error *error);

/* Removes the file that the device will listen on, if a killed process left it there. */
void psw_socket_file_remove_dead(const char *device);

/* Once the device listens: gives the file the configuration's owner and mode. */
int psw_socket_file_grant(const struct psw_port_config *config, struct psw_error *error);

#endif
