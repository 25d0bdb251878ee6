/* SPDX-License-Identifier: BSD-3-Clause */
/* Any bytes give one line, or a saved plan that the fabric can trust. */
#include "base/text.h"
#include "plan/frame/saved.h"
#include "plan/frame/stages.h"
#include "plan/json.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_plan(const struct psw_plan *plan)
{
    for (unsigned line = 0; line < 2 * plan->modules; line++)
        if (psw_line_tokens(plan->modules, plan->tokens, line) !=
            (uint64_t)plan->central * plan->frame_size)
            abort();
    json_t *report = psw_plan_json(plan, NULL, true);
    if (!report)
        abort();
    json_decref(report);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct psw_error error = {""};
    struct psw_plan *plan;
    char *text;
    if (psw_text_decode(data, size, "plan", &text, &error))
        return 0;
    if (!psw_plan_parse(text, "plan", &plan, &error))
        check_plan(plan);
    else if (plan || !error.message[0] || strchr(error.message, '\n'))
        abort();
    psw_plan_destroy(plan);
    free(text);
    return 0;
}
