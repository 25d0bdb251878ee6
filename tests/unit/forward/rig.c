/* SPDX-License-Identifier: BSD-3-Clause */
#include "rig.h"

#include "forward/statics.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

struct psw_config *switch_of(unsigned ports, const char *keys, const char *rest)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    for (unsigned port = 0; port < ports; port++) {
        int length = (int)strcspn(keys, "|");
        fprintf(out, "%s{ name = \"p%u\"; %.*s }", port ? "," : "ports = (", port, length, keys);
        keys += length + (keys[length] == '|');
    }
    fprintf(out, "); %s\n", rest);
    fclose(out);
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    struct psw_config *config = NULL;
    struct psw_error error;
    if (psw_config_parse(text, size, "test.cfg", &config, &error))
        fail_msg("%s", error.message);
    free(text);
    return config;
}

char *formatted(const char *format, ...)
{
    static char text[4096];
    va_list arguments;
    va_start(arguments, format);
    assert_in_range(vsnprintf(text, sizeof(text), format, arguments), 0, sizeof(text) - 1);
    va_end(arguments);
    return text;
}

struct rig *rig_create(struct psw_config *config)
{
    struct rig *rig = calloc(1, sizeof(*rig));
    void *memory = mmap(NULL, psw_bridge_size(config->hosts), PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_true(memory != MAP_FAILED);
    rig->bridge = psw_bridge_init(memory, config->hosts);
    rig_reload(rig, config);
    pass_seconds(rig, 0);
    return rig;
}

void rig_reload(struct rig *rig, struct psw_config *config)
{
    struct psw_error error;
    psw_forwarding_destroy(rig->forwarding);
    if (psw_forwarding_create(config, &rig->forwarding, &error) ||
        psw_statics_install(rig->bridge, config, rig->config, &error))
        fail_msg("%s", error.message);
    psw_config_destroy(rig->config);
    rig->config = config;
}

void rig_destroy(struct rig *rig)
{
    munmap(rig->bridge, psw_bridge_size(rig->config->hosts));
    psw_forwarding_destroy(rig->forwarding);
    psw_config_destroy(rig->config);
    free(rig);
}

uint64_t offer(struct rig *rig, uint64_t port_bit, struct frame frame)
{
    struct rte_mbuf *packet = wrap(&frame);
    struct psw_routes routes;
    memset(&routes, 0xee, sizeof(routes));
    psw_forward(rig->forwarding, rig->bridge, __builtin_ctzll(port_bit), &packet, 1, &routes);
    rig->left = unwrap(packet);
    assert_int_equal(routes.wire[0], psw_wire_bytes(rig->left.length));
    assert_int_equal(routes.retagged, rig->left.length != frame.length);
    if (routes.retagged)
        assert_int_equal(routes.came[0], psw_wire_bytes(frame.length));

    unsigned target = routes.targets[0];
    bool copied = target & PSW_TARGET_COPY;
    rig->unlearned += routes.unlearned;
    rig->moved += routes.moved;
    rig->drop = target & PSW_TARGET_DROP ? (int)(target ^ PSW_TARGET_DROP) : PSW_NONE;
    rig->reservation = copied ? routes.copies[0].reservation : PSW_NONE;
    rig->stream = target & PSW_TARGET_STREAM ? routes.streams[0] : PSW_NONE;
    rig->tagged = copied && routes.copies[0].vlan ? routes.copies[0].tagged : 0;
    rig->traffic_class = (target >> PSW_TARGET_CLASS_SHIFT) % PSW_MAX_CLASSES;
    rig->unknown = target & PSW_TARGET_UNKNOWN;
    if (!copied)
        return rig->drop == PSW_NONE ? UINT64_C(1) << target % PSW_MAX_PORTS : 0;
    assert_int_equal(target % PSW_MAX_PORTS, 0);
    assert_int_not_equal(routes.copies[0].ports, 0);
    return routes.copies[0].ports;
}

uint64_t plain(struct rig *rig, uint64_t port_bit, uint64_t to, uint64_t from)
{
    return offer(rig, port_bit, ethernet(to, from, NO_TAG, 0x88b5));
}

void pass_seconds(struct rig *rig, unsigned seconds)
{
    uint64_t end = rig->now + seconds * SECOND, due;
    while ((due = psw_bridge_age(rig->bridge, rig->config->ageing_ns, rig->now)) <= end)
        rig->now = due;
    rig->now = end;
}
