/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Reading pcap and pcapng, plain or compressed, as a stream of Ethernet frames. libpcap stops
 * on files that mix link types, and cannot say where a file is cut, so it only supplies names.
 */
#ifndef PSW_CAPTURE_READER_H
#define PSW_CAPTURE_READER_H

#include "capture/record.h"

#include <pathswitch/error.h>
#include <signal.h>

struct psw_capture;

/*
 * "-" is standard input. What comes through a pipe is kept in an unlinked file in TMPDIR, so that
 * it can be read again. A pipe counts as ended once `*stop` is set; `stop` may be NULL.
 */
int psw_capture_open(const char *path, const volatile sig_atomic_t *stop,
                     struct psw_capture **capture, struct psw_error *error);

/* Returns 1 with a record, 0 at the end, or a negative errno. */
int psw_capture_next(struct psw_capture *capture, struct psw_record *record,
                     struct psw_error *error);

int psw_capture_rewind(struct psw_capture *capture, struct psw_error *error);
void psw_capture_close(struct psw_capture *capture);

/* For messages: the path, or "standard input". */
const char *psw_capture_name(const struct psw_capture *capture);

/* Once the end was reached: a line that says where the file is cut off, or NULL if it is whole. */
const char *psw_capture_warning(const struct psw_capture *capture);

bool psw_capture_is_pipe(const struct psw_capture *capture);

/* The share of the file that was read, or 0 where its size is unknown. */
double psw_capture_progress(const struct psw_capture *capture);

#endif
