/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/void/sample.h"

#include "base/random.h"
#include "capture/hosts.h"

static unsigned field_of(const struct psw_match_value *value)
{
    return psw_match_is_port(value->key) ? PSW_MATCH_UDP_PORT : value->key;
}

struct psw_sample psw_first_sample(const struct psw_match *match)
{
    struct psw_sample sample = {0};
    for (unsigned index = match->count; index--;)
        sample.values[field_of(&match->values[index])] = &match->values[index];
    return sample;
}

bool psw_next_sample(const struct psw_match *match, struct psw_sample *sample)
{
    for (unsigned field = 0; field < PSW_MATCH_KEYS; field++) {
        const struct psw_match_value *value = sample->values[field];
        if (!value)
            continue;
        if (value + 1 < match->values + match->count && field_of(value + 1) == field) {
            sample->values[field]++;
            return true;
        }
        while (value > match->values && field_of(value - 1) == field)
            value--;
        sample->values[field] = value;
    }
    return false;
}

/* Two bits for a single number or address, which only the very same can lie within. */
static uint64_t bits_of(const struct psw_match_value *value)
{
    const struct psw_prefix *prefix = &value->prefix;
    uint64_t words[2];
    if (value->first != value->last || value->key == PSW_MATCH_ETHERTYPE ||
        (psw_match_is_prefix(value->key) && prefix->length != (prefix->ipv6 ? 128 : 32)))
        return 0;
    memcpy(words, prefix->address, sizeof(words));
    uint64_t hash = psw_random_next(&(struct psw_random){
        words[0] + 31 * words[1] + ((uint64_t)value->key << 56) + value->first});
    return UINT64_C(1) << hash % 64 | UINT64_C(1) << (hash >> 58);
}

uint64_t psw_sample_signature(const struct psw_sample *sample)
{
    uint64_t signature = 0;
    for (unsigned field = 0; field < PSW_MATCH_KEYS; field++)
        signature |= sample->values[field] ? bits_of(sample->values[field]) : 0;
    return signature;
}

struct psw_cover psw_cover_of(const struct psw_match *match)
{
    struct psw_sample lone = psw_first_sample(match);
    for (unsigned index = 1; index < match->count; index++)
        if (field_of(&match->values[index]) == field_of(&match->values[index - 1]))
            lone.values[field_of(&match->values[index])] = NULL;
    return (struct psw_cover){match, psw_sample_signature(&lone)};
}

static bool prefix_holds(const struct psw_prefix *outer, const struct psw_prefix *inner)
{
    unsigned bytes = outer->length / 8, bits = outer->length % 8;
    return outer->ipv6 == inner->ipv6 && outer->length <= inner->length &&
           !memcmp(outer->address, inner->address, bytes) &&
           (!bits || !((outer->address[bytes] ^ inner->address[bytes]) >> (8 - bits)));
}

static bool holds(const struct psw_match_value *outer, const struct psw_sample *sample)
{
    const struct psw_match_value *inner = sample->values[field_of(outer)];
    const struct psw_match_value *address = sample->values[PSW_MATCH_PREFIX]
                                                ? sample->values[PSW_MATCH_PREFIX]
                                                : sample->values[PSW_MATCH_SOURCE_PREFIX];
    if (outer->key == PSW_MATCH_ETHERTYPE && address) {
        unsigned type = address->prefix.ipv6 ? PSW_TYPE_IPV6 : PSW_TYPE_IPV4;
        if (outer->first <= type && type <= outer->last)
            return true;
    }
    return inner && inner->key == outer->key && outer->first <= inner->first &&
           inner->last <= outer->last && prefix_holds(&outer->prefix, &inner->prefix);
}

bool psw_match_covers(const struct psw_match *match, const struct psw_sample *sample)
{
    unsigned asked = 0, met = 0;
    for (const struct psw_match_value *value = match->values; value < match->values + match->count;
         value++) {
        asked |= 1U << field_of(value);
        met |= (unsigned)holds(value, sample) << field_of(value);
    }
    return asked == met;
}
