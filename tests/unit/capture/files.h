/* SPDX-License-Identifier: BSD-3-Clause */
/* Building capture files byte by byte, in either byte order. */
#ifndef PSW_TESTS_CAPTURE_FILES_H
#define PSW_TESTS_CAPTURE_FILES_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "capture/reader.h"

/* Zero it to begin. */
struct file {
    uint8_t *bytes;
    size_t size;
    bool big_endian;
    int descriptor;
    char path[32];
};

void put(struct file *file, uint64_t value, unsigned size);
void put_bytes(struct file *file, const void *bytes, size_t size);

void put_pcap_header(struct file *file, uint32_t magic, uint32_t link_type);
void put_pcap_record(struct file *file, uint32_t seconds, uint32_t fraction, const void *data,
                     uint32_t stored, uint32_t original);

/* Returns what end_block needs. */
size_t begin_block(struct file *file, uint32_t type);
void end_block(struct file *file, size_t start);
void put_section(struct file *file, bool big_endian);
void put_interface(struct file *file, unsigned link_type, uint8_t resolution, int64_t offset);
void put_packet(struct file *file, unsigned interface, uint64_t ticks, const void *data,
                uint32_t stored, uint32_t original);

/* Appends the bytes as one gzip member. */
void put_gzip(struct file *file, const void *bytes, size_t size);

/* Makes the first `size` bytes readable at the returned path, until the file is released. */
const char *publish(struct file *file, size_t size);
struct psw_capture *open_whole(struct file *file);
void release(struct file *file);

/* Fails unless there is one. */
struct psw_record next_record(struct psw_capture *capture);

/* Expects the file to be refused as wrong input, with a message that holds `words`. */
void assert_refused(struct file *file, const char *words);

#endif
