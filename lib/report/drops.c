/* SPDX-License-Identifier: BSD-3-Clause */
#include <pathswitch/stats.h>

const char *psw_drop_name(enum psw_drop reason)
{
    static const char *const names[PSW_DROP_COUNT] = {
        [PSW_DROP_VOQ_FULL] = "voq_full",
        [PSW_DROP_BUFFER_FULL] = "buffer_full",
        [PSW_DROP_TRANSIT_TIMEOUT] = "transit_timeout",
        [PSW_DROP_FIFO_FULL] = "fifo_full",
        [PSW_DROP_RUNT] = "runt",
        [PSW_DROP_OVERSIZE] = "oversize",
        [PSW_DROP_SAME_PORT] = "same_port",
        [PSW_DROP_VLAN] = "vlan",
        [PSW_DROP_NO_PORT] = "no_port",
        [PSW_DROP_NO_MBUF] = "no_mbuf",
        [PSW_DROP_NIC_MISSED] = "nic_missed",
        [PSW_DROP_NIC_ERROR] = "nic_error",
        [PSW_DROP_LINK_DOWN] = "link_down",
        [PSW_DROP_PORT_STALLED] = "port_stalled",
        [PSW_DROP_SHUTDOWN] = "shutdown",
        [PSW_DROP_LINK_LOCAL] = "link_local",
        [PSW_DROP_BAD_SOURCE] = "bad_source",
        [PSW_DROP_NO_MEMBER] = "no_member",
        [PSW_DROP_AQM] = "aqm",
        [PSW_DROP_PORT_REMOVED] = "port_removed",
        [PSW_DROP_FILTERED] = "filtered",
        [PSW_DROP_DUPLICATE] = "duplicate",
        [PSW_DROP_BOND_CONTROL] = "bond_control",
    };
    return (unsigned)reason < PSW_DROP_COUNT ? names[reason] : "unknown";
}
