/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading a DPDK device string, NAME,KEY=VALUE,… */
#ifndef PSW_PORT_DEVICE_TEXT_H
#define PSW_PORT_DEVICE_TEXT_H

#include <limits.h>
#include <pathswitch/error.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct psw_device_text {
    char text[PATH_MAX];
};

/* The name that ethdev knows the device by. */
struct psw_device_text psw_device_name(const char *device);

/* Whether it is a virtual device of a driver, which is named without "net_": "pcap", "memif". */
bool psw_device_is(const char *device, const char *driver);

/* The value of the nth use of a key, from 0. Empty if there is none. */
struct psw_device_text psw_device_argument(const char *device, const char *key, unsigned n);

/* The string without the arguments of some keys. `keys` ends with NULL. */
struct psw_device_text psw_device_without(const char *device, const char *const *keys);

/* Whether a memif device connects to its peer, as it does unless its role says otherwise. */
bool psw_device_is_memif_client(const char *device);

/* Whether a key has a value other than 0. */
bool psw_device_is_on(const char *device, const char *key);

struct psw_device_captures {
    size_t looped;    /* frames that infinite_rx keeps in mbufs */
    uint32_t longest; /* of those; 0 without infinite_rx */
};

/* Reads the files that a net_pcap device receives from, and refuses one that is no use to it. */
int psw_device_captures(const char *device, struct psw_device_captures *captures,
                        struct psw_error *error);

#endif
