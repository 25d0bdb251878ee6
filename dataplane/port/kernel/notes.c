/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/notes.h"

#include "base/error.h"

#include <stddef.h>

static struct psw_error *add(struct psw_interface_note **next, bool loses_frames, const char *cure)
{
    struct psw_interface_note *note = (*next)++;
    note->loses_frames = loses_frames;
    note->cure = cure;
    return &note->text;
}

unsigned psw_interface_notes(const struct psw_netdev *netdev, bool xdp,
                             struct psw_interface_note notes[PSW_MAX_INTERFACE_NOTES])
{
    static const char other_driver[] = "driver = \"af_packet\";";
    const char *name = netdev->name;
    struct psw_interface_note *next = notes;
    if (netdev->own_unicast)
        psw_error_set(add(&next, true, NULL),
                      "%s gets no unicast for addresses other than its own; use the interface "
                      "under it, or a macvlan of mode passthru",
                      name);
    if (netdev->peer_mtu && netdev->peer_mtu < netdev->mtu)
        psw_error_set(add(&next, true, NULL),
                      "%s has an MTU of %u and its peer of %u, so longer frames are dropped as "
                      "oversize; give both ends the same",
                      name, netdev->mtu, netdev->peer_mtu);
    if (xdp && netdev->veth)
        psw_error_set(add(&next, false, other_driver),
                      "while AF_XDP is on %s, its peer cannot raise its MTU above about 3,500, "
                      "and has no segmentation offload",
                      name);
    else if (xdp && !netdev->nic)
        psw_error_set(add(&next, true, other_driver),
                      "AF_XDP loses any super-frame that comes on %s, as from a guest with TSO",
                      name);
    if (xdp || (netdev->enabled && !netdev->no_queue))
        psw_error_set(add(&next, false, NULL),
                      "tcpdump on %s does not see what the switch %s; dpdk-dumpcap does", name,
                      !xdp               ? "sends"
                      : netdev->no_queue ? "receives"
                                         : "receives or sends");
    if (netdev->merges)
        psw_error_set(add(&next, false, NULL),
                      "%s has LRO on, which spoils frames for forwarding; the switch turns it off "
                      "while it runs",
                      name);
    return (unsigned)(next - notes);
}
