/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/upgrade/take_over.h"

#include "base/error.h"
#include "bond/port.h"
#include "fabric/inspect.h"
#include "forward/hosts/saved.h"
#include "host/pci.h"
#include "port/kernel/sockets.h"
#include "port/kernel/window.h"
#include "port/validate.h"
#include "report/table.h"
#include "runtime/reload/changes.h"
#include "runtime/reload/fit.h"
#include "runtime/upgrade/alias.h"
#include "runtime/upgrade/give_way.h"
#include "runtime/upgrade/predecessor.h"

#define END_POLLS 300 /* a switch drains for 5 s at most */
#define END_POLL_MS 100
#define BURST 32

static const char *given_prefix(const struct psw_eal_options *options)
{
    static const char option[] = "--file-prefix";
    for (unsigned i = 0; i < options->word_count; i++) {
        const char *word = options->words[i];
        if (!strcmp(word, option) && i + 1 < options->word_count)
            return options->words[i + 1];
        if (!strncmp(word, option, strlen(option)) && word[strlen(option)] == '=')
            return word + sizeof(option);
    }
    return NULL;
}

const char *psw_wanted_name(const struct psw_config *config, const struct psw_eal_options *options)
{
    const char *given = given_prefix(options);
    return given ? given : *config->name ? config->name : PSW_EAL_PREFIX;
}

static json_int_t number(const json_t *answer, const char *key)
{
    return json_integer_value(json_object_get(answer, key));
}

/* Packet sockets can stand side by side. A bond's partner must be spoken to by one process. */
static uint64_t shareable(const struct psw_config *config)
{
    uint64_t places = 0;
    for (unsigned i = 0; i < config->port_count; i++) {
        const struct psw_port_config *port = &config->ports[i];
        struct psw_netdev netdev;
        if (!port->vacant && port->interface && !port->bonded &&
            (psw_netdev_read(port->interface, &netdev, NULL) ||
             !psw_sockets_prefer_xdp(port, &netdev)))
            places |= UINT64_C(1) << i;
    }
    return places;
}

/* EAL takes PCI devices as it starts, and a prefix that was given must be free. */
static bool eal_must_wait(const struct psw_config *config, const struct psw_eal_options *options)
{
    for (unsigned i = 0; i < config->port_count; i++)
        if (psw_pci_address(config->ports[i].device).text[0])
            return true;
    return given_prefix(options);
}

/* All that has come so far is the other switch's. */
static void empty_rings(struct psw_live *live, uint64_t places)
{
    for (; places; places &= places - 1) {
        struct psw_port *port = &live->ports->port[__builtin_ctzll(places)];
        struct rte_mbuf *none[BURST];
        if (!psw_port_window(port, PSW_WINDOW_SHUT, psw_wall_ns()))
            continue;
        while (!psw_port_window_done(port))
            for (unsigned queue = 0; queue < port->queues + port->priority_ring; queue++)
                rte_pktmbuf_free_bulk(none, psw_port_receive(port, queue, none, BURST));
        psw_port_window(port, PSW_WINDOW_SHUT, 0);
    }
}

static int cut(struct psw_live *live, struct psw_predecessor *old, struct psw_error *error)
{
    /* Twice, since the first rings fill again while the last are emptied. */
    empty_rings(live, old->shared);
    empty_rings(live, old->shared);
    const int status = psw_predecessor_stop(old, error);
    if (status)
        return status;
    for (uint64_t rest = old->shared; rest; rest &= rest - 1)
        psw_port_window(&live->ports->port[__builtin_ctzll(rest)], old->cut_ns, 0);
    return 0;
}

static void await_end(struct psw_live *live, const struct psw_predecessor *old)
{
    for (unsigned i = 0; i < END_POLLS && !psw_predecessor_ends(old, END_POLL_MS); i++)
        if (live->started_at)
            psw_live_tend(live);
}

/* A device that cannot be asked yet is taken to be as the running switch finds it. */
static int check_fit(struct psw_live *live, const struct psw_predecessor *old,
                     struct psw_error *error)
{
    uint64_t unknown = 0;
    for (unsigned i = 0; i < live->config->port_count; i++) {
        const struct psw_port_config *port = &live->config->ports[i];
        const json_t *facts = json_object_get(json_object_get(old->hosts, "devices"),
                                              port->device ? port->device : port->interface);
        live->facts[i] = (struct psw_device_facts){.speed = (uint64_t)number(facts, "speed"),
                                                   .mtu = (uint32_t)number(facts, "mtu")};
        unknown |= (uint64_t)!facts << i;
    }
    struct psw_fit fit;
    const int status = psw_fit(live, live->config, unknown, &fit, error);
    psw_fit_release(&fit);
    return status;
}

static int build(struct psw_live *live, const struct psw_predecessor *old, struct psw_error *error)
{
    const int status = psw_live_build(live, error);
    if (!status) {
        psw_bridge_restore(psw_fabric_bridge(live->fabric), live->config,
                           json_object_get(old->hosts, "learned"));
        psw_bond_ports_restore(live->ports, json_object_get(old->farewell, "bonds"));
    }
    return status;
}

static int replace(struct psw_live *live, struct psw_eal_options options,
                   struct psw_predecessor *old, struct psw_error *error)
{
    const uint64_t places = psw_places(live->config);
    const bool eal_waits = eal_must_wait(live->config, &options);
    old->shared = eal_waits ? 0 : shareable(live->config);
    int status;
    if ((status = psw_ports_validate(live->config, error)) ||
        (status = psw_find_devices(live->config, places, error)) ||
        (status = check_fit(live, old, error)) ||
        (!eal_waits && ((status = psw_live_start_eal(live, options, error)) ||
                        (status = psw_live_open_ports(live, old->shared, error)))))
        return status;
    empty_rings(live, old->shared);
    psw_predecessor_learn(old, NULL);
    if ((old->shared == places && (status = build(live, old, error))) ||
        (status = cut(live, old, error)))
        return status;
    if (old->shared != places) {
        await_end(live, old);
        psw_alias_clear(old->name);
        if ((eal_waits && (status = psw_live_start_eal(live, options, error))) ||
            (status = build(live, old, error))) {
            psw_error_set(error, "%s; the old switch has stopped", error->message);
            return status == -EINVAL ? -EIO : status;
        }
    }
    return psw_live_start(live, error);
}

static json_t *describe(const struct psw_config *config, const struct psw_predecessor *old)
{
    json_t *reopened = json_array();
    for (uint64_t rest = psw_places(config) & ~old->shared; rest; rest &= rest - 1)
        json_array_append_new(reopened, json_string(config->ports[__builtin_ctzll(rest)].name));
    return json_pack("{sI sb so}", "pause_ns", (json_int_t)(psw_wall_ns() - old->cut_ns), "clean",
                     json_is_true(json_object_get(old->farewell, "clean")), "reopened", reopened);
}

static void settle(struct psw_live *live, const struct psw_predecessor *old)
{
    struct psw_error error;
    await_end(live, old);
    if (psw_alias_take(old->name, &error)) {
        fprintf(stderr, "warning: %s\n", error.message);
    } else {
        pthread_mutex_lock(&live->lock);
        snprintf(live->name, sizeof(live->name), "%s", old->name);
        pthread_mutex_unlock(&live->lock);
    }
    /* A part that was added meanwhile is in the folder. */
    json_t *answer = NULL;
    if ((uint64_t)number(old->farewell, "read_ns") > live->read_ns &&
        psw_live_reload(live, NULL, false, &answer, &error))
        fprintf(stderr, "warning: the file changed meanwhile, and is refused: %s\n", error.message);
    json_decref(answer);
}

int psw_take_over(struct psw_live *live, struct psw_eal_options options, const char *name,
                  json_t **answer, struct psw_error *error)
{
    struct psw_predecessor old = {.name = name, .process = -1};
    options.prefix = name;
    *answer = NULL;
    int status = psw_predecessor_learn(&old, error);
    if (status == -ESRCH) {
        status = psw_live_open(live, options, error);
    } else if (!status && !(status = replace(live, options, &old, error))) {
        *answer = describe(live->config, &old);
        settle(live, &old);
    }
    psw_predecessor_release(&old);
    return status;
}

void psw_take_over_print(const json_t *answer, FILE *out)
{
    const json_t *reopened = json_object_get(answer, "reopened"), *name;
    fprintf(out, "took over after a pause of %s",
            psw_time_text((double)number(answer, "pause_ns")).text);
    size_t index;
    json_array_foreach (reopened, index, name)
        fprintf(out, "%s%s", index ? ", " : "; what came meanwhile is lost on ",
                json_string_value(name));
    fputs(json_is_true(json_object_get(answer, "clean"))
              ? "\n"
              : "; a few packets may have been lost, doubled or reordered at the cut\n",
          out);
}
