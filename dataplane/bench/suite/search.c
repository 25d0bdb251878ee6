/* SPDX-License-Identifier: BSD-3-Clause */
#include "bench/suite/search.h"

#define ACCIDENTAL_LOSS 0.05
/* Of the resolution: delays vary a little even where no queue grows. */
#define ABSORBED_SHARE 0.25
/* A trial that loses some of so few frames leaves nothing lower worth trying. */
#define FEWEST_PACKETS 100

struct psw_search psw_search_begin(struct psw_search_rules rules)
{
    return (struct psw_search){.rules = rules, .load = 1, .failed = 1, .limit = PSW_LIMIT_LINE};
}

bool psw_search_step(struct psw_search *search, struct psw_outcome outcome)
{
    double excess = outcome.loss + outcome.absorbed;
    bool passed = outcome.packets && outcome.loss <= search->rules.tolerance &&
                  excess <= search->rules.tolerance + ABSORBED_SHARE * search->rules.resolution;
    bool doubtful = passed ? outcome.tester_limited : excess < ACCIDENTAL_LOSS;
    bool again = doubtful && ++search->attempt < search->rules.attempts;
    /* A tester that fell behind has shown only what it did send. */
    double offered = search->load * (outcome.tester_limited ? 1 - outcome.shortfall : 1);
    bool best = passed && offered > search->passed;
    if (best)
        search->passed = offered;
    if (again)
        return best;

    if (!passed || outcome.tester_limited) {
        search->failed = search->load;
        search->limit = outcome.tester_limited ? PSW_LIMIT_TESTER : PSW_LIMIT_SWITCH;
    }
    search->done = search->failed - search->passed <= search->rules.resolution * search->failed ||
                   (passed ? outcome.tester_limited : outcome.packets < FEWEST_PACKETS);
    if (search->done && !search->passed)
        search->limit = PSW_LIMIT_NONE;
    search->attempt = 0;
    search->load = (search->passed + search->failed) / 2;
    return best;
}

const char *psw_limit_name(enum psw_limit limit)
{
    static const char *const names[] = {"none", "switch", "line", "tester"};
    return names[limit];
}
