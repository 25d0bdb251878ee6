/* SPDX-License-Identifier: BSD-3-Clause */
/* Whether a host is ready for a configuration. It only reads, and needs no EAL or privilege. */
#ifndef PSW_PORT_CHECK_INSPECT_H
#define PSW_PORT_CHECK_INSPECT_H

#include <jansson.h>
#include <pathswitch/config.h>

enum psw_finding {
    PSW_FINDING_OK,
    PSW_FINDING_WARNING, /* it runs, but slower or less evenly than it could */
    PSW_FINDING_PROBLEM, /* it does not run */
    PSW_FINDING_COUNT
};

struct psw_inspection {
    const struct psw_config *config;
    const char *root; /* as in host.h */
    json_t *findings; /* an array of {subject, status, message, cure} */
    unsigned counts[PSW_FINDING_COUNT];
};

/* `cure` is a shell command or a line for the file, or NULL. */
void psw_inspect_note(struct psw_inspection *inspection, enum psw_finding kind, const char *subject,
                      const char *cure, const char *format, ...)
    __attribute__((format(printf, 5, 6)));

/* The configuration must have passed psw_ports_validate. */
void psw_inspect_ports(struct psw_inspection *inspection);

/* `heap` is the bytes of hugepages that the switch would take. */
void psw_inspect_memory(struct psw_inspection *inspection, size_t heap);
void psw_inspect_cpus(struct psw_inspection *inspection);

/* What on this host could keep an lcore from its CPU. */
void psw_inspect_punctuality(struct psw_inspection *inspection);

/* Whether reserved traffic has a ring of its own. `ports` is that list of psw_core_json. */
void psw_inspect_rings(struct psw_inspection *inspection, const json_t *ports);

#endif
