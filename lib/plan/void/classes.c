/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/void/classes.h"

#include "plan/reach.h"

#include <errno.h>
#include <stdlib.h>

#define MOST_MARKS (64 + 8 + 8)
#define MOST_SAMPLES 4096

static int split_class(const struct psw_class_config *class, struct psw_class_rule **result,
                       size_t *count)
{
    const uint64_t marks[] = {class->dscp, class->vlan_priority, class->mpls_traffic_class};
    const unsigned values = class->match ? class->match->count : 0;
    struct psw_class_rule *rules = *result = calloc(MOST_MARKS + values, sizeof(*rules));
    if (!rules)
        return -ENOMEM;
    bool added = true;
    *count = class->match ? class->match->rule_count : 0;
    for (unsigned index = 0; index < values; index++) {
        struct psw_match_value value = class->match->values[index];
        added &= psw_match_add(&rules[value.rule ? value.rule - 1U : (*count)++].match, value);
    }
    for (unsigned key = PSW_MATCH_DSCP; key <= PSW_MATCH_MPLS; key++)
        PSW_EACH_BIT (mark, marks[key])
            added &= psw_match_add(&rules[(*count)++].match,
                                   (struct psw_match_value){key, 0, mark, mark, {0}});
    for (size_t index = 0; added && index < *count; index++) {
        psw_match_finish(rules[index].match);
        rules[index].cover = psw_cover_of(rules[index].match);
    }
    return added ? 0 : -ENOMEM;
}

static bool taken_earlier(const struct psw_config *config, const struct psw_class_rules *classes,
                          unsigned number, const struct psw_sample *sample)
{
    const uint64_t signature = psw_sample_signature(sample);
    const unsigned rank = config->classes[number].rank;
    for (unsigned other = 1; other < config->class_count; other++) {
        const unsigned others_rank = config->classes[other].rank;
        if (others_rank > rank || (others_rank == rank && other >= number))
            continue;
        for (size_t index = 0; index < classes->counts[other]; index++)
            if (psw_covers(classes->rules[other][index].cover, sample, signature))
                return true;
    }
    return false;
}

static bool chooses(const struct psw_config *config, const struct psw_class_rules *classes,
                    unsigned number, const struct psw_match *match)
{
    struct psw_sample sample = psw_first_sample(match);
    if (psw_match_contradiction(match))
        return false;
    for (unsigned tried = 0;
         tried < MOST_SAMPLES && taken_earlier(config, classes, number, &sample); tried++)
        if (!psw_next_sample(match, &sample))
            return false;
    return true;
}

int psw_class_rules_find(const struct psw_config *config, struct psw_class_rules *classes)
{
    *classes = (struct psw_class_rules){0};
    for (unsigned number = 1; number < config->class_count; number++)
        if (!config->classes[number].vacant &&
            split_class(&config->classes[number], &classes->rules[number],
                        &classes->counts[number]))
            return -ENOMEM;
    for (unsigned number = 1; number < config->class_count; number++)
        for (size_t index = 0; index < classes->counts[number]; index++) {
            struct psw_class_rule *rule = &classes->rules[number][index];
            rule->chooses = chooses(config, classes, number, rule->match);
        }
    return 0;
}

void psw_class_rules_release(struct psw_class_rules *classes)
{
    for (unsigned number = 0; number < PSW_MAX_CLASSES; number++) {
        for (size_t index = 0; index < classes->counts[number]; index++)
            free(classes->rules[number][index].match);
        free(classes->rules[number]);
    }
}
