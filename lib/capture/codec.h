/* SPDX-License-Identifier: BSD-3-Clause */
/* The compression libraries, behind one interface. */
#ifndef PSW_CAPTURE_CODEC_H
#define PSW_CAPTURE_CODEC_H

#include <stddef.h>
#include <stdint.h>

#define PSW_CODEC_MAGIC 4 /* bytes that tell any of them */

/* A step moves the pointers past what it took and gave, and lowers the sizes to match. */
struct psw_codec_buffers {
    uint8_t *in, *out;
    size_t in_size, out_size;
    const char *fault; /* the library's word on damaged data */
};

enum psw_codec_step {
    PSW_CODEC_GOES_ON,
    PSW_CODEC_ENDED, /* one member; a file may hold several */
    PSW_CODEC_DAMAGED
};

struct psw_codec {
    const char *name, *program;
    void *(*create)(void); /* the state for one member, or NULL without memory */
    enum psw_codec_step (*step)(void *state, struct psw_codec_buffers *buffers);
    void (*destroy)(void *state);
};

/* The codec of a file that begins with these bytes, or NULL. */
const struct psw_codec *psw_codec_find(const uint8_t start[static PSW_CODEC_MAGIC]);

#endif
