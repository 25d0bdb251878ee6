/* SPDX-License-Identifier: BSD-3-Clause */
#include <pathswitch/pathswitch.h>

const char *psw_version(void)
{
    return PSW_VERSION;
}
