/* SPDX-License-Identifier: BSD-3-Clause */
/* The BPF programs of a kernel interface. They leave it with the process, even after SIGKILL. */
#ifndef PSW_PORT_BPF_PROGRAMS_H
#define PSW_PORT_BPF_PROGRAMS_H

#include "port/bpf/sorter.h"
#include "port/kernel/netdev.h"

/* Descriptors, negative where there is none. */
struct psw_programs {
    int link, shield, sockets, counter;
    int tag_reader; /* see below */
};

#define PSW_NO_PROGRAMS ((struct psw_programs){-1, -1, -1, -1, 0})

/* XDP puts the time of arrival, by CLOCK_MONOTONIC, in front of a frame for an AF_XDP socket. */
#define PSW_XDP_STAMP 8

/*
 * A host's VLAN tag crosses a veth beside the frame, where only a kernel function of Linux 6.8 or
 * later can see it. Returns that function's id, or 0.
 */
int psw_xdp_find_tag_reader(void);

/*
 * Sends each queue's frames to its AF_XDP socket, with tags put back if there is a `tag_reader`.
 * Returns 0 or -errno; detach after either.
 */
int psw_xdp_attach(struct psw_programs *programs, const struct psw_netdev *netdev,
                   const int *sockets, int tag_reader);

/* Replaces that program by one that leaves reserved frames to the kernel's packet sockets. */
int psw_xdp_sort(struct psw_programs *programs, const struct psw_netdev *netdev,
                 struct psw_sorting sorting);

/* The frames that were lost because they came on a queue without a socket. */
uint64_t psw_xdp_strays(const struct psw_programs *programs);

/*
 * For a group of packet sockets: `ordinary` ones, which may be none, and then those of the priority
 * and transit rings. Returns a descriptor or -errno.
 */
int psw_fanout_load(struct psw_sorting sorting, unsigned ordinary);

/*
 * Keeps frames from this host's own stack, as XDP does, once packet sockets have had them. Does
 * nothing before Linux 6.6, or without the privilege.
 */
void psw_shield_attach(struct psw_programs *programs, const struct psw_netdev *netdev);

/* The first takes them off the interface; the second forgets the count of strays too. */
void psw_programs_unlink(struct psw_programs *programs);
void psw_programs_detach(struct psw_programs *programs);

#endif
