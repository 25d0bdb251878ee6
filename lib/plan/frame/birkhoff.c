/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The Birkhoff-von Neumann decomposition for any m (theorem 8), heaviest state first, which keeps
 * the states few. A path of c tokens per slot has floor(c) in every state and one extra in some, so
 * no order of the states can bunch its tokens into one slot. Each state uses up some path's slots
 * with the extra token, or those without, so there are at most k² states.
 */
#include "plan/frame/matching.h"
#include "plan/frame/stages.h"

#include <stdlib.h>
#include <string.h>

#define BIT(index) (1ULL << (index))

struct remainder {
    unsigned modules, central, slots;
    uint8_t always[PSW_MAX_PATHS];   /* tokens that the path has in every slot */
    uint32_t extra[PSW_MAX_PATHS];   /* remaining slots in which it has one more */
    int extras[2 * PSW_MAX_MODULES]; /* extra tokens of each line in one slot */
};

/* The paths that get their extra token in a state, as masks of columns. */
struct choice {
    uint64_t chosen[PSW_MAX_MODULES];
    uint64_t open[PSW_MAX_MODULES]; /* paths that may go either way */
    int lacking[2 * PSW_MAX_MODULES];
};

static void choose(struct choice *choice, unsigned modules, unsigned row, unsigned column)
{
    choice->chosen[row] |= BIT(column);
    choice->lacking[row]--;
    choice->lacking[modules + column]--;
}

/* Gives a row one more token by an alternating path to a column that lacks one. */
static bool augment(struct choice *choice, unsigned modules, unsigned root)
{
    unsigned rows[PSW_MAX_MODULES] = {root}, count = 1;
    unsigned row_before[PSW_MAX_MODULES] = {0}, column_before[PSW_MAX_MODULES] = {0};
    uint64_t seen_rows = BIT(root), seen_columns = 0;
    for (unsigned next = 0; next < count; next++) {
        unsigned row = rows[next];
        uint64_t fresh = choice->open[row] & ~choice->chosen[row] & ~seen_columns;
        seen_columns |= fresh;
        for (uint64_t rest = fresh; rest; rest &= rest - 1) {
            unsigned column = (unsigned)__builtin_ctzll(rest);
            row_before[column] = row;
            if (choice->lacking[modules + column] <= 0)
                continue;
            choice->lacking[modules + column]--;
            choice->lacking[root]--;
            for (; row != root; row = row_before[column]) {
                choice->chosen[row] ^= BIT(column) | BIT(column_before[row]);
                column = column_before[row];
            }
            choice->chosen[root] |= BIT(column);
            return true;
        }
        for (unsigned other = 0; fresh && other < modules; other++) {
            uint64_t yielding = choice->open[other] & choice->chosen[other] & fresh;
            if (!yielding || seen_rows & BIT(other))
                continue;
            seen_rows |= BIT(other);
            column_before[other] = (unsigned)__builtin_ctzll(yielding);
            rows[count++] = other;
        }
    }
    return false;
}

/* Looks for a state that can fill `weight` of the remaining slots. */
static bool find_state(const struct remainder *remainder, uint32_t weight, struct choice *choice)
{
    unsigned modules = remainder->modules;
    *choice = (struct choice){0};
    memcpy(choice->lacking, remainder->extras, sizeof(choice->lacking));
    for (unsigned row = 0; row < modules; row++) {
        for (unsigned column = 0; column < modules; column++) {
            uint32_t extra = remainder->extra[row * modules + column];
            bool with = extra >= weight, without = remainder->slots - extra >= weight;
            if (with && without)
                choice->open[row] |= BIT(column);
            else if (with)
                choose(choice, modules, row, column);
            else if (!without)
                return false;
        }
    }
    for (unsigned line = 0; line < 2 * modules; line++)
        if (choice->lacking[line] < 0)
            return false;
    /* Paths that this state would finish come first: they leave less for later states. */
    for (unsigned row = 0; row < modules; row++)
        for (unsigned column = 0; column < modules && choice->lacking[row]; column++)
            if (remainder->extra[row * modules + column] == weight &&
                choice->open[row] & BIT(column) && choice->lacking[modules + column])
                choose(choice, modules, row, column);
    for (unsigned row = 0; row < modules; row++)
        while (choice->lacking[row])
            if (!augment(choice, modules, row))
                return false;
    return true;
}

/* A weight of 1 always works: the remainder over its slots is a fractional solution. */
static uint32_t find_heaviest_state(const struct remainder *remainder, uint32_t most,
                                    struct choice *choice)
{
    uint32_t least = 1;
    if (find_state(remainder, most, choice))
        return most;
    for (most--; least < most;) {
        uint32_t middle = (least + most + 1) / 2;
        if (find_state(remainder, middle, choice))
            least = middle;
        else
            most = middle - 1;
    }
    find_state(remainder, least, choice);
    return least;
}

/* A state is a regular graph of degree m, so it splits into m complete matchings (theorem 4). */
static void take_state(struct remainder *remainder, const struct choice *choice, uint32_t weight,
                       struct psw_matching *matching, uint8_t *permutations)
{
    unsigned modules = remainder->modules, degree = remainder->central, edges = 0;
    uint32_t first[PSW_MAX_MODULES + 1] = {0}, target[PSW_MAX_MODULES * PSW_MAX_CENTRAL];
    struct psw_graph graph = {modules, modules, first, target};
    remainder->slots -= weight;
    for (unsigned row = 0; row < modules; row++) {
        for (unsigned column = 0; column < modules; column++) {
            unsigned extra = choice->chosen[row] >> column & 1, path = row * modules + column;
            remainder->extra[path] -= extra * weight;
            for (unsigned token = 0; token < remainder->always[path] + extra; token++)
                target[edges++] = column;
        }
    }
    for (; degree; degree--) {
        for (unsigned row = 0; row <= modules; row++)
            first[row] = row * degree;
        psw_matching_find(matching, &graph);
        edges = 0;
        for (unsigned row = 0; row < modules; row++)
            for (uint32_t edge = first[row]; edge < first[row + 1]; edge++)
                if (edge == matching->edge[row])
                    *permutations++ = (uint8_t)target[edge];
                else
                    target[edges++] = target[edge];
    }
}

static int check_tokens(unsigned modules, unsigned central, const uint32_t *tokens,
                        struct psw_error *error)
{
    int result = psw_plan_check_shape(modules, central, 1, error);
    if (result)
        return result;
    /* The sum that most lines have, by majority vote, so that the odd line is the one named. */
    unsigned long long usual = 0;
    for (unsigned line = 0, votes = 0; line < 2 * modules; line++) {
        usual = votes ? usual : psw_line_tokens(modules, tokens, line);
        votes += usual == psw_line_tokens(modules, tokens, line) ? 1 : -1;
    }
    for (unsigned line = 0; line < 2 * modules; line++) {
        unsigned long long sum = psw_line_tokens(modules, tokens, line);
        if (sum == usual)
            continue;
        for (unsigned column = 0; line < modules && column < modules; column++)
            if (psw_line_tokens(modules, tokens, modules + column) == sum)
                return psw_fail(error, -EINVAL,
                                "row %u and column %u sum to %llu tokens, but others to %llu; "
                                "give all rows and columns the same sum",
                                line + 1, column + 1, sum, usual);
        return psw_fail(error, -EINVAL,
                        "%s %u sums to %llu tokens, but others to %llu; "
                        "give all rows and columns the same sum",
                        psw_line_kind(modules, line), line % modules + 1, sum, usual);
    }
    if (!usual || usual % central)
        return psw_fail(error, -EINVAL,
                        "rows and columns sum to %llu tokens; make that a positive multiple of the "
                        "number of central modules, %u",
                        usual, central);
    return psw_plan_check_shape(modules, central, usual / central, error);
}

int psw_plan_decompose(unsigned modules, unsigned central, const uint32_t *tokens,
                       struct psw_states *states, struct psw_error *error)
{
    *states = (struct psw_states){.modules = modules, .central = central};
    int result = check_tokens(modules, central, tokens, error);
    if (result)
        return result;
    struct remainder remainder = {.modules = modules, .central = central};
    remainder.slots = (unsigned)(psw_line_tokens(modules, tokens, 0) / central);
    for (unsigned path = 0; path < modules * modules; path++) {
        remainder.always[path] = (uint8_t)(tokens[path] / remainder.slots);
        remainder.extra[path] = tokens[path] % remainder.slots;
    }
    for (unsigned line = 0; line < 2 * modules; line++)
        remainder.extras[line] =
            (int)(psw_line_tokens(modules, remainder.extra, line) / remainder.slots);

    struct psw_matching matching;
    size_t size = (size_t)central * modules;
    states->weights = calloc(remainder.slots, sizeof(*states->weights));
    states->permutations = calloc(remainder.slots, size);
    if (!states->weights || !states->permutations ||
        psw_matching_init(&matching, modules, modules)) {
        psw_states_release(states);
        return psw_fail_memory(error);
    }
    /* What a state can fill only falls as the remainder does. */
    for (uint32_t weight = remainder.slots; remainder.slots; states->count++) {
        struct choice choice;
        weight = find_heaviest_state(&remainder, weight, &choice);
        states->weights[states->count] = weight;
        take_state(&remainder, &choice, weight, &matching,
                   states->permutations + states->count * size);
    }
    psw_matching_release(&matching);
    return 0;
}

void psw_states_release(struct psw_states *states)
{
    free(states->weights);
    free(states->permutations);
    *states = (struct psw_states){0};
}
