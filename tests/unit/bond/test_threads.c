/* SPDX-License-Identifier: BSD-3-Clause */
/* The live driver over scripted members, with a thread for each of its roles. */
#include "bond/port.h"
#include "port/driver.h"
#include "rig.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#define BOND 2
#define VECTOR 32
#define PATIENCE_MS 30000

struct member {
    atomic_bool cut;
    atomic_uint waiting[2]; /* in each ring */
    atomic_uint sent;
    unsigned asked;
};

static struct psw_ports ports;
static struct member members[2];

static unsigned receive(struct psw_port *port, unsigned ring, struct rte_mbuf **packets,
                        unsigned room)
{
    struct member *member = port->state;
    assert_true(room >= port->least_burst && ring <= port->priority_ring);
    const unsigned count = RTE_MIN(room, (unsigned)member->waiting[ring]);
    for (unsigned i = 0; i < count; i++) {
        const struct frame frame = frame_of(++member->asked % 50, 1, 0, 60, 0);
        packets[i] = packet_in(rig_second_pool, &frame);
    }
    member->waiting[ring] -= count;
    return count;
}

static unsigned transmit(struct psw_port *port, unsigned queue __rte_unused,
                         struct rte_mbuf **packets, unsigned count,
                         enum psw_drop *refusal __rte_unused)
{
    ((struct member *)port->state)->sent += count;
    rte_pktmbuf_free_bulk(packets, count);
    return count;
}

static bool carrier(struct psw_port *port)
{
    return !((struct member *)port->state)->cut;
}

static void drops(struct psw_port *port __rte_unused, uint64_t dropped[PSW_DROP_COUNT])
{
    dropped[PSW_DROP_NIC_MISSED] = 5;
}

static struct psw_port *open_bond(const char *mode)
{
    static const struct psw_port_driver driver = {.carrier = carrier, .drops = drops};
    char text[256];
    const int size = snprintf(text, sizeof(text),
                              "ports = ({ name = \"a\"; rate = \"1G\"; }, { name = \"b\"; rate = "
                              "\"1G\"; }, { name = \"c\"; }); bonds = ({ name = \"up\"; mode = "
                              "\"%s\"; ports = [\"a\", \"b\"]; });",
                              mode);
    struct psw_config *config;
    assert_int_equal(psw_config_parse(text, (size_t)size, "test", &config, NULL), 0);
    memset(members, 0, sizeof(members));
    ports = (struct psw_ports){.count = BOND + 1};
    struct psw_port *bond = &ports.port[BOND];
    bond->driver = &psw_bond_driver;
    for (unsigned i = 0; i < 2; i++)
        *(bond->members[i] = &ports.port[i]) = (struct psw_port){.receive = receive,
                                                                 .transmit = transmit,
                                                                 .driver = &driver,
                                                                 .state = &members[i],
                                                                 .pool = rig_pool,
                                                                 .mtu = 1506};
    assert_int_equal(psw_bond_driver.probe(bond, NULL, NULL, NULL), 0);
    assert_int_equal(
        psw_bond_driver.join(bond, config, (unsigned)psw_config_find_port(config, "up"), NULL), 0);
    psw_config_destroy(config);
    return bond;
}

static unsigned drain(struct psw_port *bond, unsigned queue)
{
    struct rte_mbuf *packets[VECTOR];
    unsigned total = 0;
    for (unsigned count; (count = psw_port_receive(bond, queue, packets, VECTOR)); total += count)
        rte_pktmbuf_free_bulk(packets, count);
    return total;
}

static void it_has_what_all_members_have_and_reads_every_ring(void **state __rte_unused)
{
    struct psw_port *bond = open_bond("prp");
    ports.port[0].least_burst = VECTOR;
    ports.port[0].priority_ring = ports.port[0].stamps = true;
    psw_bond_driver.steer(bond, NULL, 0);
    assert_true(!bond->priority_ring && !bond->stamps && bond->least_burst == VECTOR);
    assert_int_equal(bond->mtu, 1500);
    assert_int_equal(psw_port_descriptor(bond, 0), -1);
    members[0].waiting[0] = members[0].waiting[1] = members[1].waiting[0] = 70;
    assert_int_equal(drain(bond, 0), 210);

    ports.port[1].priority_ring = true;
    psw_bond_driver.steer(bond, NULL, 0);
    assert_true(bond->priority_ring);
    members[0].waiting[0] = members[0].waiting[1] = members[1].waiting[1] = 5;
    assert_int_equal(drain(bond, 1), 10);
    assert_int_equal(drain(bond, 0), 5);
    psw_bond_driver.stop(bond);
}

static void a_flood_on_the_standby_member_does_not_hide_the_active(void **state __rte_unused)
{
    struct psw_port *bond = open_bond("backup");
    members[0].waiting[0] = 100;
    members[1].waiting[0] = 1000000;
    assert_int_equal(drain(bond, 0), 100);
    uint64_t dropped[PSW_DROP_COUNT];
    psw_port_drops(bond, dropped);
    assert_in_range(dropped[PSW_DROP_DUPLICATE], 1, 10 * VECTOR);
    assert_int_equal(dropped[PSW_DROP_NIC_MISSED], 10);
    psw_bond_driver.stop(bond);
}

static void the_doorbell_wakes_a_sleeping_sender(void **state __rte_unused)
{
    struct psw_port *bond = open_bond("backup");
    const struct frame frame = frame_of(1, 2, 0, 60, 0);
    struct rte_mbuf *packet = packet_of(&frame);
    assert_int_equal(psw_port_transmit(bond, 0, &packet, 1, &(enum psw_drop){0}), 1);
    struct pollfd doorbell = {.fd = bond->tend_descriptor, .events = POLLIN};
    assert_int_equal(poll(&doorbell, 1, 10), 0);
    members[0].cut = true;
    unsigned wakes = 0;
    for (; members[1].sent < 3 || poll(&doorbell, 1, 10); wakes++) {
        assert_int_equal(poll(&doorbell, 1, PATIENCE_MS), 1);
        bond->tend(bond);
        assert_in_range(wakes, 0, 12);
    }
    psw_bond_driver.stop(bond);
}

static atomic_bool stops;
static unsigned offered, received, taken;

static void *receive_on(void *bond)
{
    for (unsigned i = 0; !stops; i++, usleep(50)) {
        members[i % 2].waiting[0] += 8;
        offered += 8;
        received += drain(bond, 0);
    }
    return NULL;
}

static void *send_on(void *context)
{
    struct psw_port *bond = context;
    for (unsigned i = 0; !stops; i++, usleep(50)) {
        const struct frame frame = frame_of(i % 100, 1, i, 60, 0);
        struct rte_mbuf *packet = packet_of(&frame);
        if (psw_port_transmit(bond, 0, &packet, 1, &(enum psw_drop){0}))
            taken++;
        else
            rte_pktmbuf_free(packet);
        bond->tend(bond);
    }
    return NULL;
}

static void all_roles_run_at_once(void **state __rte_unused)
{
    static const char *const modes[] = {"prp", "backup", "lacp"};
    for (unsigned mode = 0; mode < RTE_DIM(modes); mode++) {
        struct psw_port *bond = open_bond(modes[mode]);
        pthread_t receiver, sender;
        stops = false;
        offered = received = taken = 0;
        pthread_create(&receiver, NULL, receive_on, bond);
        pthread_create(&sender, NULL, send_on, bond);
        for (unsigned i = 0; i < 40; i++, usleep(2000)) {
            members[i / 2 % 2].cut = i % 2 == 0;
            json_decref(psw_bond_ports_describe(&ports));
        }
        stops = true;
        pthread_join(receiver, NULL);
        pthread_join(sender, NULL);
        uint64_t dropped[PSW_DROP_COUNT];
        psw_port_drops(bond, dropped);
        assert_int_equal(offered, received + dropped[PSW_DROP_DUPLICATE]);
        assert_true(members[0].sent + members[1].sent >= taken);
        psw_bond_driver.stop(bond);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(it_has_what_all_members_have_and_reads_every_ring),
        rig_test(a_flood_on_the_standby_member_does_not_hide_the_active),
        rig_test(the_doorbell_wakes_a_sleeping_sender),
        rig_test(all_roles_run_at_once),
    };
    return cmocka_run_group_tests(tests, rig_start, NULL);
}
