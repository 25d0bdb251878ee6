/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/label.h"

#include "config/group.h"

#include <stdio.h>
#include <string.h>

static void append(struct psw_entry_label *label, const char *word, const char *quote,
                   const char *name)
{
    size_t used = strlen(label->text);
    snprintf(label->text + used, sizeof(label->text) - used, "%s%s %s%s%s", used ? " " : "", word,
             quote, name, quote);
}

struct psw_entry_label psw_reservation_label(const struct psw_config *config,
                                             const struct psw_reservation *reservation)
{
    struct psw_entry_label label = {""};
    append(&label, "from", "'", config->ports[reservation->from].name);
    if (reservation->group.kind == PSW_GROUP_NONE)
        append(&label, "to", "'", config->ports[reservation->to].name);
    else
        append(&label, "to the group", "", psw_group_text(&reservation->group).text);
    if (reservation->traffic_class != PSW_NONE)
        append(&label, "in class", "'", config->classes[reservation->traffic_class].name);
    return label;
}

struct psw_entry_label psw_ceiling_label(const struct psw_config *config,
                                         const struct psw_ceiling *ceiling)
{
    if (ceiling->from == PSW_NONE && ceiling->to == PSW_NONE && ceiling->traffic_class == PSW_NONE)
        return (struct psw_entry_label){"all traffic"};
    struct psw_entry_label label = {"traffic"};
    if (ceiling->from != PSW_NONE)
        append(&label, "from", "'", config->ports[ceiling->from].name);
    if (ceiling->to != PSW_NONE)
        append(&label, "to", "'", config->ports[ceiling->to].name);
    if (ceiling->traffic_class != PSW_NONE)
        append(&label, "in class", "'", config->classes[ceiling->traffic_class].name);
    return label;
}
