/* SPDX-License-Identifier: BSD-3-Clause */
/* The Markov chain of a packet in the cascade: figures 8 and 9. */
#ifndef PSW_MODEL_CASCADE_CHAIN_H
#define PSW_MODEL_CASCADE_CHAIN_H

#include <pathswitch/model.h>

/* Fills `loss.theory`, `bound` and `finite` for each length. The cascade must be valid. */
void psw_cascade_theory(const struct psw_cascade *cascade, uint32_t stages,
                        struct psw_cascade_loss *losses);

#endif
