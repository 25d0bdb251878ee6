/* SPDX-License-Identifier: BSD-3-Clause */
/* Writing files so that nothing is lost. */
#ifndef PSW_BASE_FILE_H
#define PSW_BASE_FILE_H

#include <pathswitch/error.h>
#include <stdio.h>

/* A file that replaces its path whole or not at all. A device or a pipe is written directly. */
struct psw_file {
    FILE *stream;
    char *path, *temporary;
};

int psw_file_begin(struct psw_file *file, const char *path, struct psw_error *error);

/* Reports any write that failed, and then leaves the old file as it was. Ends the file. */
int psw_file_commit(struct psw_file *file, struct psw_error *error);

/* Leaves the old file as it was. Does nothing to a file that is zeroed or has ended. */
void psw_file_abandon(struct psw_file *file);

/* Refuses an output that is the input under any name. "-" is standard input; either may be NULL. */
int psw_file_protect(const char *input, const char *output, struct psw_error *error);

#endif
