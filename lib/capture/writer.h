/* SPDX-License-Identifier: BSD-3-Clause */
/* Writing Ethernet captures as nanosecond pcap. A failed write shows in ferror. */
#ifndef PSW_CAPTURE_WRITER_H
#define PSW_CAPTURE_WRITER_H

#include <stdint.h>
#include <stdio.h>

void psw_capture_write_header(FILE *out);

/* The caller writes the `stored` bytes next. `time` is at most PSW_CAPTURE_LAST_TIME. */
void psw_capture_begin_record(FILE *out, uint64_t time, uint32_t stored, uint32_t original);

#endif
