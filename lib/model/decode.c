/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The bit-flipping decoder of section IV-B. Theorem 5 lets it flip any bit with more failing checks
 * than passing ones. It takes the bit that gains the most, which goes astray least often, and keeps
 * the bits in one list for each gain, so that the time is linear in the size of the code.
 */
#include "model/validate.h"

#include <stdlib.h>

struct bit {
    uint32_t failing;        /* of its checks */
    uint32_t previous, next; /* in the ring of its gain */
};

struct decoder {
    const struct psw_bipartite *code;
    struct bit *bits; /* followed by the head of a ring for each gain; gain 0 holds the losers */
    uint32_t best;    /* no ring above this one has a member */
    uint8_t *fails;   /* for each check */
    uint32_t *first, *members; /* the bits of each check */
    uint32_t unsatisfied;
};

static uint32_t degree(const struct psw_bipartite *code, uint32_t bit)
{
    return code->first[bit + 1] - code->first[bit];
}

/* Moves a bit to the end of the ring of its gain. */
static void file_bit(struct decoder *decoder, uint32_t bit)
{
    struct bit *bits = decoder->bits, *entry = &bits[bit];
    uint32_t passing = degree(decoder->code, bit) - entry->failing;
    uint32_t gain = entry->failing > passing ? entry->failing - passing : 0;
    uint32_t head = decoder->code->left_count + gain;
    bits[entry->previous].next = entry->next;
    bits[entry->next].previous = entry->previous;
    entry->previous = bits[head].previous;
    entry->next = head;
    bits[entry->previous].next = bits[head].previous = bit;
    if (gain > decoder->best)
        decoder->best = gain;
}

static void toggle_checks(struct decoder *decoder, uint32_t bit)
{
    const struct psw_bipartite *code = decoder->code;
    for (uint32_t edge = code->first[bit]; edge < code->first[bit + 1]; edge++) {
        uint32_t check = code->neighbours[edge];
        decoder->fails[check] ^= 1;
        uint32_t change = decoder->fails[check] ? 1 : UINT32_MAX;
        decoder->unsatisfied += change;
        for (uint32_t i = decoder->first[check]; i < decoder->first[check + 1]; i++) {
            decoder->bits[decoder->members[i]].failing += change;
            file_bit(decoder, decoder->members[i]);
        }
    }
}

static int list_members(struct decoder *decoder, struct psw_error *error)
{
    const struct psw_bipartite *code = decoder->code;
    uint32_t *first = decoder->first;
    for (uint32_t edge = code->first[0]; edge < code->first[code->left_count]; edge++)
        first[code->neighbours[edge] + 2]++;
    for (uint32_t check = 0; check < code->right_count; check++)
        first[check + 2] += first[check + 1];
    for (uint32_t bit = 0; bit < code->left_count; bit++)
        for (uint32_t edge = code->first[bit]; edge < code->first[bit + 1]; edge++)
            decoder->members[first[code->neighbours[edge] + 1]++] = bit;
    /* A flip would leave such a check as it was, and the decoder might never end. */
    for (uint32_t check = 0; check < code->right_count; check++)
        for (uint32_t i = first[check] + 1; i < first[check + 1]; i++)
            if (decoder->members[i] == decoder->members[i - 1])
                return psw_fail(error, -EINVAL, "bit %u is in check %u twice; list it once",
                                decoder->members[i], check);
    return 0;
}

static void receive(struct decoder *decoder, const uint8_t *word)
{
    const struct psw_bipartite *code = decoder->code;
    for (uint32_t i = 0; i <= code->left_count + code->right_count; i++)
        decoder->bits[i] = (struct bit){0, i, i};
    for (uint32_t check = 0; check < code->right_count; check++) {
        for (uint32_t i = decoder->first[check]; i < decoder->first[check + 1]; i++)
            decoder->fails[check] ^= word[decoder->members[i]];
        decoder->unsatisfied += decoder->fails[check];
    }
    for (uint32_t bit = 0; bit < code->left_count; bit++) {
        for (uint32_t edge = code->first[bit]; edge < code->first[bit + 1]; edge++)
            decoder->bits[bit].failing += decoder->fails[code->neighbours[edge]];
        file_bit(decoder, bit);
    }
}

static struct psw_decoding decode(struct decoder *decoder, uint8_t *word)
{
    uint32_t flips = 0, length = decoder->code->left_count;
    receive(decoder, word);
    while (decoder->best) {
        uint32_t bit = decoder->bits[length + decoder->best].next;
        if (bit >= length) {
            decoder->best--;
            continue;
        }
        word[bit] ^= 1;
        toggle_checks(decoder, bit);
        flips++;
    }
    return (struct psw_decoding){flips, decoder->unsatisfied};
}

int psw_model_decode(const struct psw_bipartite *code, uint8_t *word, struct psw_decoding *result,
                     struct psw_error *error)
{
    int status = psw_validate_graph(code, error);
    if (status)
        return status;
    for (uint32_t bit = 0; bit < code->left_count; bit++)
        if (word[bit] > 1)
            return psw_fail(error, -EINVAL, "bit %u of the word is %u; give 0 or 1", bit,
                            word[bit]);
    size_t checks = code->right_count;
    struct decoder decoder = {
        .code = code,
        .bits = calloc(code->left_count + checks + 1, sizeof(struct bit)),
        .fails = calloc(checks + 1, 1),
        .first = calloc(checks + 2, sizeof(uint32_t)),
        .members = calloc((size_t)code->first[code->left_count] + 1, sizeof(uint32_t)),
    };
    status = decoder.bits && decoder.fails && decoder.first && decoder.members
                 ? list_members(&decoder, error)
                 : psw_fail_memory(error);
    if (!status)
        *result = decode(&decoder, word);
    free(decoder.bits);
    free(decoder.fails);
    free(decoder.first);
    free(decoder.members);
    return status;
}
