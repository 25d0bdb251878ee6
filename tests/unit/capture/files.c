/* SPDX-License-Identifier: BSD-3-Clause */
#include "files.h"

#include <errno.h>
#include <pathswitch/config.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

static uint8_t *extend(struct file *file, size_t size)
{
    const size_t step = 1 << 18;
    if (!file->bytes || (file->size + size) / step != file->size / step) {
        uint8_t *grown = realloc(file->bytes, ((file->size + size) / step + 1) * step);
        if (!grown)
            abort();
        file->bytes = grown;
    }
    file->size += size;
    return file->bytes + file->size - size;
}

void put_bytes(struct file *file, const void *bytes, size_t size)
{
    memcpy(extend(file, size), bytes, size);
}

static void store(const struct file *file, uint8_t *at, uint64_t value, unsigned size)
{
    for (unsigned i = 0; i < size; i++)
        at[file->big_endian ? size - 1 - i : i] = (uint8_t)(value >> 8 * i);
}

void put(struct file *file, uint64_t value, unsigned size)
{
    store(file, extend(file, size), value, size);
}

void put_pcap_header(struct file *file, uint32_t magic, uint32_t link_type)
{
    put(file, magic, 4);
    put(file, 2, 2);
    put(file, 4, 2);
    put(file, 0, 8);
    put(file, PSW_MAX_PACKET, 4);
    put(file, link_type, 4);
}

void put_pcap_record(struct file *file, uint32_t seconds, uint32_t fraction, const void *data,
                     uint32_t stored, uint32_t original)
{
    put(file, seconds, 4);
    put(file, fraction, 4);
    put(file, stored, 4);
    put(file, original, 4);
    put_bytes(file, data, stored);
}

size_t begin_block(struct file *file, uint32_t type)
{
    put(file, type, 4);
    put(file, 0, 4);
    return file->size - 8;
}

void end_block(struct file *file, size_t start)
{
    put(file, 0, -file->size % 4);
    put(file, file->size + 4 - start, 4);
    store(file, file->bytes + start + 4, file->size - start, 4);
}

void put_section(struct file *file, bool big_endian)
{
    file->big_endian = big_endian;
    size_t start = begin_block(file, 0x0a0d0d0a);
    put(file, 0x1a2b3c4d, 4);
    put(file, 1, 2);
    put(file, 0, 2);
    put(file, UINT64_MAX, 8);
    end_block(file, start);
}

static void put_option(struct file *file, unsigned code, uint64_t value, unsigned size)
{
    put(file, code, 2);
    put(file, size, 2);
    put(file, value, size);
    put(file, 0, -size % 4);
}

void put_interface(struct file *file, unsigned link_type, uint8_t resolution, int64_t offset)
{
    size_t start = begin_block(file, 1);
    put(file, link_type, 2);
    put(file, 0, 2);
    put(file, PSW_MAX_PACKET, 4);
    put_option(file, 2, 0x6161616161, 5);
    if (resolution != 6)
        put_option(file, 9, resolution, 1);
    if (offset)
        put_option(file, 14, (uint64_t)offset, 8);
    put_option(file, 0, 0, 0);
    end_block(file, start);
}

void put_packet(struct file *file, unsigned interface, uint64_t ticks, const void *data,
                uint32_t stored, uint32_t original)
{
    size_t start = begin_block(file, 6);
    put(file, interface, 4);
    put(file, ticks >> 32, 4);
    put(file, ticks, 4);
    put(file, stored, 4);
    put(file, original, 4);
    put_bytes(file, data, stored);
    end_block(file, start);
}

void put_gzip(struct file *file, const void *bytes, size_t size)
{
    z_stream stream = {.next_in = (uint8_t *)bytes, .avail_in = (unsigned)size};
    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, 0), Z_OK);
    stream.avail_out = (unsigned)deflateBound(&stream, size);
    stream.next_out = extend(file, stream.avail_out);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    file->size -= stream.avail_out;
    deflateEnd(&stream);
}

const char *publish(struct file *file, size_t size)
{
    if (!file->path[0])
        file->descriptor = memfd_create("capture", MFD_CLOEXEC);
    assert_int_equal(ftruncate(file->descriptor, 0), 0);
    assert_int_equal(pwrite(file->descriptor, file->bytes, size, 0), size);
    snprintf(file->path, sizeof(file->path), "/proc/self/fd/%d", file->descriptor);
    return file->path;
}

struct psw_capture *open_whole(struct file *file)
{
    struct psw_capture *capture;
    struct psw_error error;
    if (psw_capture_open(publish(file, file->size), NULL, &capture, &error))
        fail_msg("%s", error.message);
    return capture;
}

void release(struct file *file)
{
    if (file->path[0])
        close(file->descriptor);
    free(file->bytes);
    *file = (struct file){0};
}

struct psw_record next_record(struct psw_capture *capture)
{
    struct psw_record record;
    struct psw_error error = {"the capture has ended"};
    if (psw_capture_next(capture, &record, &error) != 1)
        fail_msg("%s", error.message);
    return record;
}

void assert_refused(struct file *file, const char *words)
{
    struct psw_capture *capture;
    struct psw_record record;
    struct psw_error error = {""};
    int result = psw_capture_open(publish(file, file->size), NULL, &capture, &error);
    for (bool more = !result; more; more = result > 0)
        result = psw_capture_next(capture, &record, &error);
    assert_int_equal(result, -EINVAL);
    if (!strstr(error.message, words) || !strstr(error.message, file->path))
        fail_msg("'%s' lacks '%s' or the path", error.message, words);
    psw_capture_close(capture);
    release(file);
}
