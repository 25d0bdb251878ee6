/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/prometheus_metrics.h"

#include <stddef.h>

static const struct psw_metric of_switch[] = {
    {PSW_AS_IS, "kept", "kept", "Whether every reservation has been kept since the last reset"},
    {PSW_AS_LENGTH, "groups", "joins", "Multicast groups that ports have joined"},
    {PSW_AS_IS, "uptime_seconds", "seconds", "Time spent forwarding"},
    {PSW_AS_IS, "queued_packets", "queued", "Packets inside the fabric"},
    {PSW_AS_IS, "hosts", "hosts", "Addresses in the bridge's table"},
    {PSW_AS_IS, "reloads_total", "reloads", "Configurations taken up"},
    {PSW_AS_IS, "refused_reloads_total", "refused_reloads", "Configurations refused"},
    {PSW_AS_IS, "replans_total", "replans", "Frames planned adaptively"},
    {0},
};

static const struct psw_metric of_port[] = {
    {PSW_AS_IS, "link_up", "link_up", "Whether the link is up"},
    {PSW_AS_IS, "stalled", "stalled", "Whether the port accepts nothing"},
    {PSW_AS_IS, "rate_bits_per_second", "rate_bps", "The rate that the port is paced at"},
    {PSW_AS_IS, "packets_in_total", "packets_in", "Packets received"},
    {PSW_AS_IS, "packets_out_total", "packets_out", "Packets sent"},
    {PSW_AS_IS, "bytes_in_total", "bytes_in", "Wire bytes received"},
    {PSW_AS_IS, "bytes_out_total", "bytes_out", "Wire bytes sent"},
    {PSW_AS_IS, "flooded_total", "flooded", "Copies made by flooding"},
    {PSW_AS_IS, "over_mtu_total", "over_mtu", "Frames longer than the delay bounds allow for"},
    {PSW_AS_IS, "unlearned_total", "unlearned", "Frames whose source found the table full"},
    {PSW_AS_IS, "moved_total", "moved", "Addresses taken over from another port"},
    {PSW_AS_IS, "looped_total", "looped", "Signs of a loop"},
    {PSW_AS_SECONDS, "cost_seconds", "cost_ns", "The time planned for sending a packet"},
    {PSW_AS_SECONDS, "measured_cost_seconds", "measured_cost_ns", "The time that it takes"},
    {PSW_AS_IS, "joins", "joins", "Multicast groups that the port has joined"},
    {PSW_AS_SECONDS, "longest_poll_gap_seconds", "longest_poll_gap_ns",
     "The longest that packets waited for a poll"},
    {PSW_BY_REASON, "dropped_total", "dropped", "Packets dropped"},
    {0},
};

static const struct psw_metric of_pair[] = {
    {PSW_AS_IS, "packets_in_total", "packets_in", "Packets offered"},
    {PSW_AS_IS, "packets_out_total", "packets_out", "Packets delivered"},
    {PSW_AS_IS, "bytes_in_total", "bytes_in", "Wire bytes offered"},
    {PSW_AS_IS, "bytes_out_total", "bytes_out", "Wire bytes delivered"},
    {PSW_AS_IS, "dropped_total", "packets_dropped", "Packets dropped"},
    {PSW_AS_IS, "deflected_total", "deflected", "Packets that arrived deflected"},
    {PSW_AS_IS, "marked_total", "marked", "Packets given an ECN mark"},
    {PSW_AS_IS, "kept", "kept", "Whether its reservations have been kept"},
    {PSW_AS_IS, "over_reservation_total", "over_reservation_total", "Packets beyond a reservation"},
    {PSW_AS_IS, "reserved_bits_per_second", "reserved_bps", "The reserved rate"},
    {PSW_AS_SECONDS, "bound_seconds", "bound_ns", "The delay bound of the reservation"},
    {PSW_BY_PERCENTILE, "delay_seconds", "delay_ns", "Delay since the last reset"},
    {PSW_BY_PERCENTILE, "jitter_seconds", "jitter_ns", "Jitter since the last reset"},
    {0},
};

static const struct psw_metric of_reservation[] = {
    {PSW_AS_IS, "kept", "kept", "Whether it has been kept since the last reset"},
    {PSW_AS_IS, "idle", "idle", "Whether it has carried nothing since then"},
    {PSW_BY_CAUSE, "broken", "cause", "What is to blame, if it has not"},
    {PSW_AS_IS, "bits_per_second", "reserved_bps", "The reserved rate"},
    {PSW_AS_SECONDS, "bound_seconds", "bound_ns", "The delay bound of the links"},
    {PSW_AS_SECONDS, "wire_bound_seconds", "wire_bound_ns", "The bound from wire to wire"},
    {PSW_AS_SECONDS, "worst_seconds", "worst_ns", "The longest delay within it"},
    {PSW_AS_IS, "outside_packets", "outside", "Packets flooded outside it since the reset"},
    {PSW_AS_SECONDS, "deadline_seconds", "deadline_ns", "The deadline asked for"},
    {PSW_AS_IS, "packets_in_total", "packets_in", "Packets offered"},
    {PSW_AS_IS, "bytes_in_total", "bytes_in", "Wire bytes offered"},
    {PSW_AS_IS, "over_total", "over_reservation_total", "Packets beyond its rate and burst"},
    {PSW_AS_IS, "lost_total", "lost_total", "Packets within it that were dropped"},
    {PSW_AS_IS, "late_total", "late_total", "Packets within it that took too long"},
    {PSW_AS_IS, "ring_lost_total", "ring_lost_total", "Packets that its receive ring lost"},
    {PSW_AS_SECONDS, "longest_poll_gap_seconds", "longest_poll_gap_ns",
     "The longest that packets waited for a poll of its input"},
    {PSW_BY_PERCENTILE, "delay_seconds", "delay_ns", "Delay since the last reset"},
    {0},
};

static const struct psw_metric of_ceiling[] = {
    {PSW_AS_IS, "bits_per_second", "rate_bps", "The most that may leave"},
    {PSW_AS_IS, "packets_out_total", "packets_out", "Packets that left under it"},
    {PSW_AS_IS, "bytes_out_total", "bytes_out", "Wire bytes that left under it"},
    {PSW_AS_IS, "held_total", "held", "Times that it made a queue wait"},
    {0},
};

static const struct psw_metric of_lcore[] = {
    {PSW_AS_IS, "needed_packets_per_second", "needed_pps", "What its reservations may send"},
    {PSW_AS_IS, "capacity_packets_per_second", "capacity_pps", "What it can forward"},
    {PSW_AS_IS, "reserved_load_ratio", "reserved_load", "Share of its time that is reserved"},
    {PSW_AS_IS, "load_ratio", "recent_load", "Share of the last second spent moving packets"},
    {PSW_AS_IS, "busy_seconds_total", "busy_seconds", "Time spent moving packets"},
    {PSW_AS_IS, "asleep_seconds_total", "asleep_seconds", "Time spent asleep"},
    {PSW_AS_IS, "late_slots_total", "late_slots", "Slots lost to passes that came too late"},
    {PSW_AS_IS, "pauses_total", "pauses", "Times that the lcore lost its CPU"},
    {PSW_AS_SECONDS, "longest_pause_seconds", "longest_pause_ns", "The longest hold-up"},
    {0},
};

static const struct psw_metric of_bond[] = {
    {PSW_AS_IS, "failovers_total", "failovers", "Times that another member took over"},
    {PSW_AS_IS, "hosts", "hosts", "Addresses that the bond speaks for"},
    {0},
};

static const struct psw_metric of_member[] = {
    {PSW_AS_IS, "link_up", "link_up", "Whether the link is up"},
    {PSW_AS_IS, "carrying", "carrying", "Whether it carries traffic"},
    {PSW_AS_IS, "packets_in_total", "packets_in", "Packets received"},
    {PSW_AS_IS, "packets_out_total", "packets_out", "Packets sent"},
    {PSW_AS_IS, "unsent_total", "unsent", "Packets that it could not send"},
    {PSW_AS_IS, "link_losses_total", "link_losses", "Times that its link went down"},
    {PSW_AS_IS, "missed_total", "missed", "Frames that only the other LAN brought"},
    {PSW_AS_IS, "wrong_lan_total", "wrong_lan", "Frames that were marked for the other LAN"},
    {0},
};

const struct psw_metric_scope psw_metric_scopes[] = {
    {"", of_switch, .list = NULL},
    {"port_", of_port, "ports", .labels = {{"port", "name"}}},
    {"pair_", of_pair, "pairs", .labels = {{"from", "from"}, {"to", "to"}}},
    {"class_", of_pair, "pairs", {{"from", "from"}, {"to", "to"}}, "classes", {"class", "class"}},
    {"reservation_", of_reservation, "reservations",
     .labels = {{"from", "from"},
                {"to", "to"},
                {"class", "class"},
                {"group", "group"},
                {"name", "name"},
                {"match", "match"}}},
    {"ceiling_", of_ceiling, "ceilings",
     .labels = {{"from", "from"}, {"to", "to"}, {"class", "class"}}},
    {"lcore_", of_lcore, "lcores", .labels = {{"cpu", "cpu"}}},
    {"bond_", of_bond, "bonds", .labels = {{"bond", "name"}}},
    {"bond_member_", of_member, "bonds", {{"bond", "name"}}, "members", {"port", "name"}},
    {0},
};
