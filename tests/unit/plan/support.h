/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_TESTS_PLAN_SUPPORT_H
#define PSW_TESTS_PLAN_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#endif
