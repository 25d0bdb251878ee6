/* SPDX-License-Identifier: BSD-3-Clause */
#include "chaos.h"

#include <stdio.h>
#include <stdlib.h>

struct draft {
    FILE *text;
    struct psw_random *random;
    const struct layout *layout;
    unsigned present[CHAOS_PORTS], count;
    unsigned classes; /* bits, without the default class */
};

static void toggle_port(struct psw_random *random, struct layout *layout, unsigned name)
{
    layout->ports[name].present = !layout->ports[name].present;
    layout->ports[name].module = psw_random_below(random, layout->modules);
    layout->ports[name].queues = layout->modules > 1 && one_in(random, 3) ? CHAOS_QUEUES : 1;
}

struct layout chaos_layout(struct psw_random *random)
{
    struct layout layout = {.modules = ONE_OF(random, 1, 2, 3, 4, 4, 6)};
    layout.fifo = one_in(random, 8);
    layout.vlans = one_in(random, 2);
    for (unsigned name = 0; name < CHAOS_PORTS; name++)
        if (!one_in(random, 4))
            toggle_port(random, &layout, name);
    return layout;
}

static void write_ports(const struct draft *draft)
{
    static const char *const memberships[] = {"vlan = 1;", "vlan = 1;", "vlan = 2;",
                                              "trunk = [1, 2];", "vlan = 2; trunk = [1];"};
    struct psw_random *random = draft->random;
    fputs("ports = (\n", draft->text);
    for (unsigned i = 0; i < draft->count; i++) {
        const unsigned name = draft->present[i];
        fprintf(draft->text,
                "{ name = \"p%u\"; macs = \"02:00:00:00:00:0%u\"; module = %u; queues = %u; ", name,
                name, draft->layout->ports[name].module, draft->layout->ports[name].queues);
        fprintf(draft->text, "rate = \"%uM\"; ", ONE_OF(random, 100, 1000, 10000, 10000, 10000));
        fprintf(draft->text, "mtu = %u; ", ONE_OF(random, 1500, 9000));
        if (one_in(random, 3))
            fputs("aqm = \"fq_codel\"; ", draft->text);
        if (draft->layout->vlans)
            fputs(memberships[psw_random_below(random, RTE_DIM(memberships))], draft->text);
        fputs("},\n", draft->text);
    }
    fputs(");\nclasses = (", draft->text);
    for (unsigned each = 1; each < CHAOS_CLASSES; each++)
        if (draft->classes >> each & 1)
            fprintf(draft->text, "{ name = \"c%u\"; dscp = %u; },", each, each);
    fputs(");\n", draft->text);
}

static void write_class(const struct draft *draft)
{
    const unsigned each = psw_random_below(draft->random, 2 * CHAOS_CLASSES);
    if (draft->classes >> each & 1)
        fprintf(draft->text, "class = \"c%u\"; ", each);
}

static void write_reservation(const struct draft *draft)
{
    fprintf(draft->text, "rate = \"%uk\"; ", ONE_OF(draft->random, 64, 2000, 10000));
    if (one_in(draft->random, 3))
        fprintf(draft->text, "burst = %u; ", ONE_OF(draft->random, 84, 20000));
    write_class(draft);
    fputs("},\n", draft->text);
}

static void write_reservations(const struct draft *draft)
{
    const unsigned rarity = ONE_OF(draft->random, 2, 4, 1000);
    fputs("reservations = (\n", draft->text);
    for (unsigned from = 0; from < draft->count; from++) {
        for (unsigned to = 0; to < draft->count; to++)
            if (to != from && one_in(draft->random, rarity)) {
                fprintf(draft->text, "{ from = \"p%u\"; to = \"p%u\"; ", draft->present[from],
                        draft->present[to]);
                write_reservation(draft);
            }
        if (!one_in(draft->random, rarity))
            continue;
        fprintf(draft->text, "{ from = \"p%u\"; group = \"03:00:00:00:00:0%u\"; to = [",
                draft->present[from], psw_random_below(draft->random, CHAOS_GROUPS));
        for (unsigned step = 1; step < draft->count; step++)
            if (step == 1 || one_in(draft->random, 2))
                fprintf(draft->text, "\"p%u\",", draft->present[(from + step) % draft->count]);
        fputs("]; ", draft->text);
        write_reservation(draft);
    }
    fputs(");\n", draft->text);
}

/* An index of `count` stands for any port. */
static void write_ceilings(const struct draft *draft)
{
    const unsigned rarity = ONE_OF(draft->random, 3, 12, 1000);
    fputs("ceilings = (\n", draft->text);
    for (unsigned from = 0; from <= draft->count; from++)
        for (unsigned to = 0; to <= draft->count; to++) {
            const bool any_from = from == draft->count, any_to = to == draft->count;
            if ((from == to && !any_to) || !one_in(draft->random, rarity))
                continue;
            const unsigned least = any_from && any_to ? 600 : any_from || any_to ? 100 : 20;
            fprintf(draft->text, "{ rate = \"%uM\"; ", least * ONE_OF(draft->random, 1, 4, 50));
            if (!any_from)
                fprintf(draft->text, "from = \"p%u\"; ", draft->present[from]);
            if (!any_to)
                fprintf(draft->text, "to = \"p%u\"; ", draft->present[to]);
            if (one_in(draft->random, 2))
                fprintf(draft->text, "burst = %u; ", ONE_OF(draft->random, 84, 9000));
            write_class(draft);
            fputs("},\n", draft->text);
        }
    fputs(");\n", draft->text);
}

static void write_fabric(const struct draft *draft)
{
    static const char *const queues[] = {
        "queue = 1; buffer = 256;",          "queue = 4; buffer = 256;",
        "queue = 64; buffer = 256;",         "queue = 512; buffer = 2048;",
        "queue = \"20 us\"; buffer = 1024;", "queue = \"5 ms\"; buffer = 1024;"};
    struct psw_random *random = draft->random;
    fprintf(draft->text, "fabric = { modules = %u; fifo = %s; scheduler = \"wfq\"; frame = 64; ",
            draft->layout->modules, draft->layout->fifo ? "true" : "false");
    fputs(queues[psw_random_below(random, RTE_DIM(queues))], draft->text);
    fprintf(draft->text, " quantum = %u;", ONE_OF(random, 256, 1538, 1538, 9000));
    fprintf(draft->text, " hops = %u;", ONE_OF(random, 1, 2, 5));
    fprintf(draft->text, " catch_up = \"%u us\";", ONE_OF(random, 10, 250, 250, 2000));
    if (one_in(random, 2))
        fprintf(draft->text, " central = %u;", ONE_OF(random, 1, 2));
    if (one_in(random, 6))
        fputs(" deflection = false;", draft->text);
    if (one_in(random, 6))
        fputs(" adaptive = true; adapt_interval = \"1 ms\";", draft->text);
    fputs(" };\n", draft->text);
}

struct psw_config *chaos_config(struct psw_random *random, struct layout *layout)
{
    char *text;
    size_t size;
    struct draft draft = {.text = open_memstream(&text, &size), .random = random, .layout = layout};
    assert_non_null(draft.text);
    for (unsigned name = 0; name < CHAOS_PORTS; name++) {
        if (one_in(random, layout->ports[name].present ? 10 : 3))
            toggle_port(random, layout, name);
        if (layout->ports[name].present)
            draft.present[draft.count++] = name;
    }
    draft.classes = psw_random_below(random, 1 << CHAOS_CLASSES) & ~1U;
    write_ports(&draft);
    write_reservations(&draft);
    write_ceilings(&draft);
    write_fabric(&draft);
    assert_int_equal(fclose(draft.text), 0);
    struct psw_config *config;
    struct psw_error error;
    const int result = psw_config_parse(text, size, "chaos.cfg", &config, &error);
    free(text);
    return result ? NULL : config;
}
