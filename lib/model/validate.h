/* SPDX-License-Identifier: BSD-3-Clause */
/* The checks that several models make of their input. Each returns 0 or -EINVAL. */
#ifndef PSW_MODEL_VALIDATE_H
#define PSW_MODEL_VALIDATE_H

#include "base/error.h"

#include <pathswitch/model.h>

int psw_validate_load(double load, struct psw_error *error);
int psw_validate_ports(uint64_t ports, struct psw_error *error);
int psw_validate_clos(const struct psw_clos *clos, struct psw_error *error);
int psw_validate_graph(const struct psw_bipartite *graph, struct psw_error *error);

/* Checks a full or partial permutation, and fills in the input of each output or PSW_MODEL_IDLE. */
int psw_validate_calls(const uint32_t *outputs, uint32_t ports, uint32_t *inputs,
                       struct psw_error *error);

#endif
