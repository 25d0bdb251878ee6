/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PATHSWITCH_ERROR_H
#define PATHSWITCH_ERROR_H

/*
 * Functions that can fail return 0 or a negative errno, and fill one of these with a single line
 * that names the file, the place and the cure. -EINVAL always means that the input was wrong.
 */
struct psw_error {
    char message[1024];
};

#endif
