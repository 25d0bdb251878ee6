/* SPDX-License-Identifier: BSD-3-Clause */
/* What a configuration asks of the virtual paths, and whether it can be granted. */
#ifndef PSW_PLAN_ADMIT_ADMISSION_H
#define PSW_PLAN_ADMIT_ADMISSION_H

#include "plan/frame/stages.h"
#include "plan/reach.h"

/* By path, unless said otherwise. */
struct psw_admission {
    unsigned frame_size;
    bool beyond_frame; /* no frame can hold the reservations, so `reserved` is cleared */
    uint64_t reserved[PSW_MAX_PATHS];    /* bit/s, as packets leave */
    bool joins_ports[PSW_MAX_PATHS];     /* it leads from some port to another */
    uint32_t floors[PSW_MAX_PATHS];      /* the fewest tokens that a new plan gives it */
    bool hastened[PSW_MAX_PATHS];        /* its floor was raised for a deadline */
    uint64_t to_port[PSW_MAX_PORTS];     /* like `reserved`, by output port */
    uint64_t from_port[PSW_MAX_PORTS];   /* bit/s, as packets come */
    uint64_t tag_metered[PSW_MAX_PORTS]; /* as in psw_deadlines */
};

/* Checks the ports, and the modules of a narrow fabric, and fills `reserved` and `joins_ports`. */
int psw_admit(const struct psw_config *config, struct psw_admission *admission,
              struct psw_error *error);

/*
 * Makes room by having meters count added tags: those of the pairs that lead from one of the input
 * modules, through one of the output modules, to one of the ports. False if there is none left.
 */
bool psw_meter_tags(const struct psw_config *config, struct psw_admission *admission,
                    uint64_t inputs, uint64_t outputs, uint64_t ports);

/* After psw_admit: settles `frame_size` and `floors`, from the configuration alone. */
int psw_admit_frame(const struct psw_config *config, struct psw_admission *admission,
                    struct psw_error *error);

/* The tokens without which a frame of this size cannot serve a path. */
uint32_t psw_needed_tokens(const struct psw_config *config, const struct psw_admission *admission,
                           unsigned path, unsigned frame_size);

/* The traffic to plan for, in tokens per slot: admissible, and no less than the floors. */
void psw_expected_load(const struct psw_config *config, const struct psw_admission *admission,
                       const double *measured, double *load);

#endif
