/* SPDX-License-Identifier: BSD-3-Clause */
/* A switch's configuration: read from a file, or filled in by a program. No DPDK is needed. */
#ifndef PATHSWITCH_CONFIG_H
#define PATHSWITCH_CONFIG_H

#include <pathswitch/error.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PSW_MAX_PORTS 64
#define PSW_MAX_MODULES 64
#define PSW_MAX_CENTRAL 128
#define PSW_MAX_FRAME 65536
#define PSW_MAX_CLASSES 8  /* with the default class */
#define PSW_MAX_INPUTS 128 /* receive queues of all ports together */
#define PSW_MAX_CEILINGS 4096
#define PSW_MAX_GROUPS 64 /* no longer a limit; for programs that size tables by it */
#define PSW_MAX_MEMBERS 8 /* of one bond */
#define PSW_MAX_HOPS 15
#define PSW_MAX_CPUS 1024
#define PSW_MAX_PREFIXES 1048576
#define PSW_MAX_PACKET 262144
#define PSW_MIN_PORT_RATE 10000ULL
#define PSW_MAX_RATE 1600000000000ULL
#define PSW_NAME_SIZE 64
#define PSW_VLANS 4096

/* In a field that names a port, class, module or CPU: none, or not chosen. */
#define PSW_NONE (-1)

/* Every rate and burst counts bytes on the wire: padding, checksum, preamble and gap included. */
static inline uint32_t psw_wire_bytes(uint32_t length)
{
    return (length < 60 ? 60 : length) + 24;
}

/* The wire bytes of the longest frame of an MTU: an Ethernet header and two VLAN tags more. */
static inline uint32_t psw_full_frame(uint32_t mtu)
{
    return psw_wire_bytes(mtu + 22);
}

enum psw_scheduler {
    PSW_SCHEDULER_HURR,
    PSW_SCHEDULER_WFQ,
    PSW_SCHEDULER_WF2Q,
    PSW_SCHEDULER_RANDOM,
    PSW_SCHEDULER_REFINED,
    PSW_SCHEDULER_COUNT
};

enum psw_allocator {
    PSW_ALLOCATOR_SQRT,
    PSW_ALLOCATOR_OPTIMAL,
    PSW_ALLOCATOR_COUNT
};

/* How a port queues its unreserved traffic. */
enum psw_aqm {
    PSW_AQM_NONE,
    PSW_AQM_FQ_CODEL
};

enum psw_bond_mode {
    PSW_BOND_NONE,
    PSW_BOND_PRP,
    PSW_BOND_BACKUP,
    PSW_BOND_LACP
};

struct psw_mac {
    uint8_t bytes[6];
};

struct psw_prefix {
    bool ipv6;
    uint8_t length;
    uint8_t address[16]; /* network order; IPv4 in the first four */
};

/* In all of these, `line` is where the entry stands in its file, or 0. */
struct psw_port_config {
    char name[PSW_NAME_SIZE]; /* printable UTF-8; it may hold '/' */
    char *device;             /* a PCI address or a DPDK vdev string, or NULL */
    char *interface;          /* a kernel interface, or NULL */
    char *driver;             /* for an interface: "af_xdp", "af_packet", or NULL for the best */
    uint64_t rate;            /* bit/s; 10G unless given */
    bool rate_given;          /* if not, a live port takes its link's speed */
    uint32_t mtu;             /* the largest that the delay bounds allow for; 9000 unless given */
    bool mtu_given;           /* if not, a live port may take less */
    int module;               /* its output module, and the input module of its first queue */
    unsigned queues;          /* RSS queues; queue q enters module (module + q) mod k */
    unsigned rx_descriptors;  /* 0 leaves the choice to the port */
    unsigned tx_descriptors;
    struct psw_mac *macs; /* static bridge entries */
    size_t mac_count;
    struct psw_prefix *prefixes; /* unicast IP packets for these go to this port */
    size_t prefix_count;
    uint16_t vlan;                /* the VLAN of its untagged frames, or 0 */
    uint8_t trunk[PSW_VLANS / 8]; /* bit v % 8 of byte v / 8: VLAN v passes tagged */
    int patch;                    /* the port that gets all it receives, or PSW_NONE */
    unsigned line;
    enum psw_aqm aqm;
    bool optional; /* the switch may start without its interface */
    bool vacant;   /* a reload removed it; the place is kept so that others keep their numbers */
    bool module_chosen;    /* by psw_config_resolve, since it was not given */
    bool multicast_router; /* with snooping, it gets every group */
    uint64_t cost_ns;      /* an lcore's time to send one short packet; 0: by the kind of device */
    uint64_t mirror;       /* bits: the ports whose traffic it gets, in place of any of its own */
    char *socket_owner;    /* "USER" or "USER:GROUP" for a vhost-user socket, or NULL */
    unsigned socket_mode;  /* its permissions, or 0 to leave them */
    /* A bond is a port without a device. Its members are ports that nothing is forwarded to. */
    enum psw_bond_mode bond;
    uint8_t members[PSW_MAX_MEMBERS]; /* of a bond, in the file's order */
    unsigned member_count;
    bool bonded;         /* it is a member of a bond */
    uint64_t updelay_ns; /* of a backup bond: how long the preferred member must have been up */
    uint64_t skew_ns;    /* of a PRP bond: how far apart reservations allow its LANs to be */
};

/* A class's other keys: EtherTypes, ports and addresses. */
struct psw_match;

/* Bit v of a mask is set where the value v chooses the class. */
struct psw_class_config {
    char name[PSW_NAME_SIZE];
    uint64_t dscp;
    uint8_t vlan_priority;
    uint8_t mpls_traffic_class;
    unsigned line;
    struct psw_match *match; /* or NULL */
    bool vacant;             /* as for a port */
    unsigned rank;           /* the lowest that matches wins; equal ranks go by number */
};

enum psw_group_kind {
    PSW_GROUP_NONE,
    PSW_GROUP_MAC,
    PSW_GROUP_IPV4,
    PSW_GROUP_IPV6
};

/* A multicast group. */
struct psw_group {
    enum psw_group_kind kind;
    uint8_t address[16]; /* network order, from the start; the rest is zero */
};

struct psw_reservation {
    unsigned from, to;
    int traffic_class; /* PSW_NONE: all classes of the pair that have no reservation of their own */
    uint64_t rate;     /* bit/s */
    uint32_t burst;    /* wire bytes; two full frames of the input port unless given */
    unsigned line;
    struct psw_group group;   /* of kind PSW_GROUP_NONE for a pair's reservation */
    uint64_t receivers;       /* of a group: a bit for each port; `to` is one of them */
    uint64_t deadline_ns;     /* the most that its bound may be, or 0 */
    char name[PSW_NAME_SIZE]; /* may be empty */
    /* A stream carries only the packets that match, toward `to` and any `receivers`. Or NULL. */
    struct psw_match *match;
    /* If `period_ns` is not 0, these give `rate` and `burst`. A shorter frame counts as `size`. */
    uint64_t period_ns;
    uint32_t size, frames;
};

/* A bit for each port that a reservation leads to. */
static inline uint64_t psw_reservation_ports(const struct psw_reservation *reservation)
{
    return reservation->receivers | UINT64_C(1) << reservation->to;
}

/* The most that may leave of all the traffic that it matches, reserved traffic included. */
struct psw_ceiling {
    int from, to, traffic_class; /* PSW_NONE matches any */
    uint64_t rate;               /* bit/s */
    uint32_t burst;              /* wire bytes; 0 until resolved, unless given */
    unsigned line;
};

/* A group that goes to these ports and nowhere else. */
struct psw_static_group {
    struct psw_group group;
    uint64_t ports; /* bits */
    unsigned line;
};

/* Packets that match are dropped as they come in. */
struct psw_filter {
    int from; /* PSW_NONE: any port */
    struct psw_match *match;
    unsigned line;
};

/* Traffic to plan for. It is promised nothing. */
struct psw_demand {
    unsigned from, to;
    uint64_t rate;
    unsigned line;
};

struct psw_fabric_config {
    unsigned modules;      /* k: input modules, and as many output modules */
    unsigned central;      /* m: central modules, each link as fast as the fastest port */
    unsigned frame;        /* F: slots in a frame; 0 has the planner choose by rounding_error */
    double rounding_error; /* tolerated, in tokens per slot */
    uint32_t quantum;      /* wire bytes that one token may send */
    enum psw_scheduler scheduler;
    enum psw_allocator allocator;
    char *plan; /* a saved plan to load in place of planning, or NULL */
    bool deflection;
    unsigned hops;   /* how often one packet may be deflected */
    unsigned queue;  /* packets that one VOQ holds beyond its reservation; 0: to suit queue_ns */
    unsigned buffer; /* mbufs that one receive queue may hold beyond its reservations */
    bool adaptive;
    uint64_t adapt_interval_ns;
    uint64_t catch_up_ns; /* how much lost time a late lcore makes up in one burst */
    bool fifo;            /* for comparison: no frame, no reservations, one FIFO per output */
    uint64_t queue_ns;    /* if not 0: the most unreserved traffic that may wait for a port */
    bool modules_chosen, central_chosen; /* by psw_config_resolve, since they were not given */
    bool narrow; /* by psw_config_resolve: the central links are modelled, and take their time */
};

/* The CPUs that run one input module and the output module of the same number. */
struct psw_placement {
    int input, output;
    unsigned line;
    bool input_chosen, output_chosen; /* by psw_config_resolve, since they were not given */
};

/* A file of the folder `parts`. Its lines are numbered on from those of the files before it. */
struct psw_part {
    char *path;
    unsigned lines_before;
};

struct psw_config {
    char *path;               /* for messages; NULL if it came from no file */
    char name[PSW_NAME_SIZE]; /* tells the switches of one host apart; may be empty */
    struct psw_port_config ports[PSW_MAX_PORTS];
    unsigned port_count;
    struct psw_class_config classes[PSW_MAX_CLASSES]; /* the first is "default" */
    unsigned class_count;
    struct psw_reservation *reservations;
    size_t reservation_count;
    struct psw_demand *traffic;
    size_t traffic_count;
    struct psw_fabric_config fabric;
    uint64_t ageing_ns; /* 0: learned addresses stay */
    unsigned hosts;     /* addresses that the bridge is sized for */
    unsigned lcores[2 * PSW_MAX_MODULES];
    unsigned lcore_count;                            /* 0: the command chooses one CPU */
    struct psw_placement placement[PSW_MAX_MODULES]; /* PSW_NONE while lcore_count is 0 */
    bool poll;                                       /* idle lcores do not sleep */
    struct psw_ceiling *ceilings;
    size_t ceiling_count;
    bool snooping; /* the bridge follows IGMP and MLD */
    uint16_t pass; /* bit x: the bridge forwards the link-local group 01:80:c2:00:00:0x */
    struct psw_static_group *groups;
    size_t group_count;
    struct psw_filter *filters;
    size_t filter_count;
    char *parts;       /* the folder whose files add to the lists, or NULL */
    unsigned realtime; /* the lcores' SCHED_FIFO priority, or 0 for ordinary scheduling */
    struct psw_part *part_files;
    size_t part_count;
};

/* Reads and resolves a file. The caller destroys the result. */
int psw_config_load(const char *path, struct psw_config **config, struct psw_error *error);

/* The same for text in memory; `name` stands for the file in messages. */
int psw_config_parse(const char *text, size_t size, const char *name, struct psw_config **config,
                     struct psw_error *error);

/*
 * To build one in a program: create, add, set fields, resolve. The configuration owns every string
 * and array that it points to, which must come from malloc. These return NULL when out of room.
 * A port's rate of 0 stands for one not given.
 */
struct psw_config *psw_config_create(void);
struct psw_port_config *psw_config_add_port(struct psw_config *config, const char *name,
                                            uint64_t rate);
struct psw_reservation *psw_config_add_reservation(struct psw_config *config, unsigned from,
                                                   unsigned to, uint64_t rate);
struct psw_ceiling *psw_config_add_ceiling(struct psw_config *config, int from, int to,
                                           uint64_t rate);

/* Validates, and fills what was left open (modules, central, bursts, placement). Idempotent. */
int psw_config_resolve(struct psw_config *config, struct psw_error *error);

/* A deep copy, or NULL when out of memory. */
struct psw_config *psw_config_copy(const struct psw_config *config);
void psw_config_destroy(struct psw_config *config);

/* The index of a port, or PSW_NONE. */
int psw_config_find_port(const struct psw_config *config, const char *name);

/* The rate of a central link, in bit/s: that of the fastest port. */
uint64_t psw_config_central_rate(const struct psw_config *config);

/* The input module that a receive queue of a port enters. */
static inline unsigned psw_config_input_module(const struct psw_config *config, unsigned port,
                                               unsigned queue)
{
    return ((unsigned)config->ports[port].module + queue) % config->fabric.modules;
}

/* The names that files and flags use. */
const char *psw_scheduler_name(enum psw_scheduler scheduler);
const char *psw_allocator_name(enum psw_allocator allocator);

#ifdef __cplusplus
}
#endif

#endif
