/* SPDX-License-Identifier: BSD-3-Clause */
/* The bytes of a capture: from a file or a pipe, expanded where they are compressed. */
#ifndef PSW_CAPTURE_SOURCE_H
#define PSW_CAPTURE_SOURCE_H

#include "capture/codec.h"

#include <pathswitch/error.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

#define PSW_SOURCE_MOST (1U << 20) /* bytes that can be in view at once */
#define PSW_SOURCE_HEADROOM 16     /* bytes before `at` that may be overwritten */

struct psw_source {
    uint8_t *at, *end; /* the bytes in view; readers step `at` forward */
    uint8_t *buffer;
    uint64_t delivered; /* the offset of `end`, after expanding */
    char *name;
    const char *folder; /* of the copy; kept, since another thread may change the environment */
    int file;           /* the capture, or the copy of what the pipe gave */
    int pipe;           /* -1 if there is none, or it has ended */
    bool piped;
    uint64_t start, position, size; /* in `file` */
    const volatile sig_atomic_t *stop;
    const struct psw_codec *codec; /* NULL for a plain file */
    uint8_t *compressed;
    struct psw_codec_buffers buffers;
    void *member; /* the codec's state within one; at the end, this means that it is cut off */
};

/* Close it even if this fails. */
int psw_source_open(struct psw_source *source, const char *path, const volatile sig_atomic_t *stop,
                    struct psw_error *error);
void psw_source_rewind(struct psw_source *source);
void psw_source_close(struct psw_source *source);

/* These return 1, or 0 if the source ends first, or a negative errno. */
int psw_source_refill(struct psw_source *source, size_t bytes, struct psw_error *error);
int psw_source_skip(struct psw_source *source, uint64_t bytes, struct psw_error *error);

/* Brings `bytes` into view, which may move `at`. */
static inline int psw_source_need(struct psw_source *source, size_t bytes, struct psw_error *error)
{
    return (size_t)(source->end - source->at) >= bytes ? 1
                                                       : psw_source_refill(source, bytes, error);
}

static inline uint64_t psw_source_offset(const struct psw_source *source)
{
    return source->delivered - (uint64_t)(source->end - source->at);
}

#endif
