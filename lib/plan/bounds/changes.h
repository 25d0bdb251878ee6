/* SPDX-License-Identifier: BSD-3-Clause */
/* The changes to a configuration that a refusal weighs. */
#ifndef PSW_PLAN_BOUNDS_CHANGES_H
#define PSW_PLAN_BOUNDS_CHANGES_H

#include "plan/bounds/inquiry.h"

#define PSW_CHANGES 8

struct psw_advice {
    char text[400];
};

/* Makes one of them to the trial and describes it, or leaves the text empty if it does not apply.
 */
void psw_make_change(unsigned change, const struct psw_inquiry *inquiry, struct psw_config *trial,
                     struct psw_advice *advice);

#endif
