/* SPDX-License-Identifier: BSD-3-Clause */
/* The ways in which a packet can come to be in a class. */
#ifndef PSW_PLAN_VOID_CLASSES_H
#define PSW_PLAN_VOID_CLASSES_H

#include "plan/void/sample.h"

/* Each mark, own value and `all` group of a class is a rule. */
struct psw_class_rule {
    struct psw_match *match;
    struct psw_cover cover;
    bool chooses; /* some packet that meets it meets no rule of an earlier class */
};

struct psw_class_rules {
    struct psw_class_rule *rules[PSW_MAX_CLASSES];
    size_t counts[PSW_MAX_CLASSES];
};

/* 0 or -ENOMEM. Release the result either way. */
int psw_class_rules_find(const struct psw_config *config, struct psw_class_rules *classes);
void psw_class_rules_release(struct psw_class_rules *classes);

#endif
