/* SPDX-License-Identifier: BSD-3-Clause */
/* The lists that users give to the models. `name` stands for the option or file in messages. */
#ifndef PSW_MODEL_LIST_H
#define PSW_MODEL_LIST_H

#include <pathswitch/model.h>

/* Both arrays come from malloc. After a failure too, the caller releases the list. */
struct psw_list {
    uint32_t *items, count;
    uint32_t *first, group_count; /* group g is items[first[g]] … items[first[g + 1] - 1] */
};

/*
 * Whole numbers between commas, semicolons or spaces, with or without brackets. "x", "-", "_" and
 * "-1" become PSW_MODEL_IDLE, "/" begins a new group, and "#" a comment.
 */
int psw_list_parse(const char *text, const char *name, struct psw_list *list,
                   struct psw_error *error);

/* The same, where every digit is an item of its own and must be 0 or 1. */
int psw_list_parse_bits(const char *text, const char *name, struct psw_list *list,
                        struct psw_error *error);

void psw_list_release(struct psw_list *list);

#endif
