/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/codec.h"

#include <bzlib.h>
#include <lz4frame.h>
#include <lzma.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>

#define XZ_MEMORY (256U << 20) /* four times what xz -9 needs */

static enum psw_codec_step settle(struct psw_codec_buffers *buffers, size_t in_left,
                                  size_t out_left, bool ended, const char *fault)
{
    buffers->in += buffers->in_size - in_left;
    buffers->out += buffers->out_size - out_left;
    buffers->in_size = in_left;
    buffers->out_size = out_left;
    buffers->fault = fault;
    return fault ? PSW_CODEC_DAMAGED : ended ? PSW_CODEC_ENDED : PSW_CODEC_GOES_ON;
}

static void *gzip_create(void)
{
    z_stream *stream = calloc(1, sizeof(*stream));
    if (stream && inflateInit2(stream, 16 + MAX_WBITS) == Z_OK)
        return stream;
    free(stream);
    return NULL;
}

static enum psw_codec_step gzip_step(void *state, struct psw_codec_buffers *buffers)
{
    z_stream *stream = state;
    stream->next_in = buffers->in;
    stream->avail_in = (unsigned)buffers->in_size;
    stream->next_out = buffers->out;
    stream->avail_out = (unsigned)buffers->out_size;
    int status = inflate(stream, Z_NO_FLUSH);
    const char *fault = NULL;
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
        fault = stream->msg ? stream->msg : zError(status);
    return settle(buffers, stream->avail_in, stream->avail_out, status == Z_STREAM_END, fault);
}

static void gzip_destroy(void *state)
{
    inflateEnd(state);
    free(state);
}

static void *zstd_create(void)
{
    /* Any window that --long can make. Only as much of it as the data fills takes memory. */
    ZSTD_DStream *stream = ZSTD_createDStream();
    if (stream)
        ZSTD_DCtx_setParameter(stream, ZSTD_d_windowLogMax,
                               ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    return stream;
}

static enum psw_codec_step zstd_step(void *state, struct psw_codec_buffers *buffers)
{
    ZSTD_inBuffer in = {buffers->in, buffers->in_size, 0};
    ZSTD_outBuffer out = {buffers->out, buffers->out_size, 0};
    size_t status = ZSTD_decompressStream(state, &out, &in);
    return settle(buffers, in.size - in.pos, out.size - out.pos, status == 0,
                  ZSTD_isError(status) ? ZSTD_getErrorName(status) : NULL);
}

static void zstd_destroy(void *state)
{
    ZSTD_freeDStream(state);
}

static void *xz_create(void)
{
    lzma_stream *stream = calloc(1, sizeof(*stream));
    if (stream && lzma_stream_decoder(stream, XZ_MEMORY, 0) == LZMA_OK)
        return stream;
    free(stream);
    return NULL;
}

static enum psw_codec_step xz_step(void *state, struct psw_codec_buffers *buffers)
{
    lzma_stream *stream = state;
    stream->next_in = buffers->in;
    stream->avail_in = buffers->in_size;
    stream->next_out = buffers->out;
    stream->avail_out = buffers->out_size;
    lzma_ret status = lzma_code(stream, LZMA_RUN);
    const char *fault = NULL;
    if (status == LZMA_MEM_ERROR || status == LZMA_MEMLIMIT_ERROR)
        fault = "it needs too much memory";
    else if (status != LZMA_OK && status != LZMA_STREAM_END && status != LZMA_BUF_ERROR)
        fault = "corrupt data";
    return settle(buffers, stream->avail_in, stream->avail_out, status == LZMA_STREAM_END, fault);
}

static void xz_destroy(void *state)
{
    lzma_end(state);
    free(state);
}

static void *lz4_create(void)
{
    LZ4F_dctx *context;
    return LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)) ? NULL : context;
}

static enum psw_codec_step lz4_step(void *state, struct psw_codec_buffers *buffers)
{
    size_t taken = buffers->in_size, given = buffers->out_size;
    size_t status = LZ4F_decompress(state, buffers->out, &given, buffers->in, &taken, NULL);
    return settle(buffers, buffers->in_size - taken, buffers->out_size - given, status == 0,
                  LZ4F_isError(status) ? LZ4F_getErrorName(status) : NULL);
}

static void lz4_destroy(void *state)
{
    LZ4F_freeDecompressionContext(state);
}

static void *bzip2_create(void)
{
    bz_stream *stream = calloc(1, sizeof(*stream));
    if (stream && BZ2_bzDecompressInit(stream, 0, 0) == BZ_OK)
        return stream;
    free(stream);
    return NULL;
}

static enum psw_codec_step bzip2_step(void *state, struct psw_codec_buffers *buffers)
{
    bz_stream *stream = state;
    stream->next_in = (char *)buffers->in;
    stream->avail_in = (unsigned)buffers->in_size;
    stream->next_out = (char *)buffers->out;
    stream->avail_out = (unsigned)buffers->out_size;
    int status = BZ2_bzDecompress(stream);
    return settle(buffers, stream->avail_in, stream->avail_out, status == BZ_STREAM_END,
                  status < 0 ? "corrupt data" : NULL);
}

static void bzip2_destroy(void *state)
{
    BZ2_bzDecompressEnd(state);
    free(state);
}

const struct psw_codec *psw_codec_find(const uint8_t start[static PSW_CODEC_MAGIC])
{
    static const struct {
        char magic[PSW_CODEC_MAGIC + 1];
        struct psw_codec codec;
    } kinds[] = {
        {"\x1f\x8b", {"gzip", "zcat", gzip_create, gzip_step, gzip_destroy}},
        {"\x28\xb5\x2f\xfd", {"zstd", "zstdcat", zstd_create, zstd_step, zstd_destroy}},
        /* pzstd begins with a frame that decoders skip. */
        {"\x50\x2a\x4d\x18", {"zstd", "zstdcat", zstd_create, zstd_step, zstd_destroy}},
        {"\xfd\x37zX", {"xz", "xzcat", xz_create, xz_step, xz_destroy}},
        {"\x04\x22\x4d\x18", {"lz4", "lz4cat", lz4_create, lz4_step, lz4_destroy}},
        {"BZh", {"bzip2", "bzcat", bzip2_create, bzip2_step, bzip2_destroy}},
    };
    for (size_t i = 0; i < sizeof(kinds) / sizeof(*kinds); i++)
        if (!memcmp(start, kinds[i].magic, strlen(kinds[i].magic)))
            return &kinds[i].codec;
    return NULL;
}
