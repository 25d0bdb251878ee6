/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/source.h"

#include "base/error.h"

#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Small enough to be still in the cache when it is parsed. */
#define CHUNK (256U << 10)
#define STOP_CHECK_MS 100

static int fail_to_read(const struct psw_source *source, struct psw_error *error)
{
    return psw_fail(error, -EIO, "%s: cannot read: %s", source->name, strerror(errno));
}

static int fail_to_spool(const struct psw_source *source, struct psw_error *error)
{
    return psw_fail(error, -EIO,
                    "%s: cannot keep a copy in %s: %s; set TMPDIR to a folder with room, or name "
                    "a file",
                    source->name, source->folder, strerror(errno));
}

static int open_spool(struct psw_source *source, struct psw_error *error)
{
    const char *folder = getenv("TMPDIR");
    source->folder = folder && *folder ? folder : "/tmp";
    char *path;
    if (asprintf(&path, "%s/pathswitch-XXXXXX", source->folder) < 0)
        return psw_fail_memory(error);
    source->file = mkostemp(path, O_CLOEXEC);
    int result = source->file < 0 ? fail_to_spool(source, error) : 0;
    if (!result)
        unlink(path);
    free(path);
    return result;
}

/* Appends what the pipe has to the copy, or notes that the pipe has ended. */
static int spool(struct psw_source *source, uint8_t *scratch, size_t room, struct psw_error *error)
{
    ssize_t got = 0;
    while (!source->stop || !*source->stop) {
        if (poll(&(struct pollfd){.fd = source->pipe, .events = POLLIN}, 1, STOP_CHECK_MS) <= 0)
            continue;
        got = read(source->pipe, scratch, room);
        if (got >= 0)
            break;
        if (errno != EINTR && errno != EAGAIN)
            return fail_to_read(source, error);
    }
    if (got <= 0) {
        close(source->pipe);
        source->pipe = -1;
    }
    for (ssize_t done = 0, written; done < got; done += written) {
        written = write(source->file, scratch + done, (size_t)(got - done));
        if (written < 0)
            return fail_to_spool(source, error);
        source->size += (uint64_t)written;
    }
    return 0;
}

/* Returns the bytes read, at most CHUNK. */
static int read_file(struct psw_source *source, uint8_t *into, struct psw_error *error)
{
    if (source->pipe >= 0 && source->position == source->size) {
        int result = spool(source, into, CHUNK, error);
        if (result)
            return result;
    }
    ssize_t got = TEMP_FAILURE_RETRY(pread(source->file, into, CHUNK, (off_t)source->position));
    if (got < 0)
        return fail_to_read(source, error);
    source->position += (uint64_t)got;
    return (int)got;
}

static void end_member(struct psw_source *source)
{
    if (source->member)
        source->codec->destroy(source->member);
    source->member = NULL;
}

static int read_compressed(struct psw_source *source, uint8_t *into, struct psw_error *error)
{
    const struct psw_codec *codec = source->codec;
    struct psw_codec_buffers *buffers = &source->buffers;
    buffers->out = into;
    buffers->out_size = CHUNK;
    for (bool ended = false; buffers->out_size == CHUNK && !ended;) {
        if (!buffers->in_size) {
            int got = read_file(source, source->compressed, error);
            if (got < 0)
                return got;
            buffers->in = source->compressed;
            buffers->in_size = (size_t)got;
            ended = !got;
        }
        /* Members may follow each other, as cat joins them, and be padded with zeros. */
        for (; !source->member && buffers->in_size && !*buffers->in; buffers->in_size--)
            buffers->in++;
        if (!source->member && !buffers->in_size)
            continue;
        if (!source->member && !(source->member = codec->create()))
            return psw_fail_memory(error);
        enum psw_codec_step step = codec->step(source->member, buffers);
        if (step == PSW_CODEC_ENDED)
            end_member(source);
        if (step == PSW_CODEC_DAMAGED)
            return psw_fail(error, -EINVAL,
                            "%s: the %s data is damaged near offset %" PRIu64 " (%s); fetch the "
                            "file again, or pipe what %s recovers into '-'",
                            source->name, codec->name,
                            source->position - buffers->in_size - source->start, buffers->fault,
                            codec->program);
    }
    return (int)(CHUNK - buffers->out_size);
}

int psw_source_refill(struct psw_source *source, size_t bytes, struct psw_error *error)
{
    size_t held = (size_t)(source->end - source->at);
    source->at = memmove(source->buffer + PSW_SOURCE_HEADROOM, source->at, held);
    source->end = source->at + held;
    while ((size_t)(source->end - source->at) < bytes) {
        int got = source->codec ? read_compressed(source, source->end, error)
                                : read_file(source, source->end, error);
        if (got <= 0)
            return got;
        source->end += got;
        source->delivered += (uint64_t)got;
    }
    return 1;
}

int psw_source_skip(struct psw_source *source, uint64_t bytes, struct psw_error *error)
{
    while (bytes > (uint64_t)(source->end - source->at)) {
        bytes -= (uint64_t)(source->end - source->at);
        source->at = source->end;
        int result = psw_source_refill(source, 1, error);
        if (result <= 0)
            return result;
    }
    source->at += bytes;
    return 1;
}

void psw_source_rewind(struct psw_source *source)
{
    source->at = source->end = source->buffer + PSW_SOURCE_HEADROOM;
    source->delivered = 0;
    source->position = source->start;
    source->buffers.in_size = 0;
    end_member(source);
}

static int open_file(struct psw_source *source, const char *path, struct psw_error *error)
{
    bool standard_input = !strcmp(path, "-");
    if (standard_input && isatty(STDIN_FILENO))
        return psw_fail(error, -EINVAL, "standard input is a terminal; pipe a capture into it");
    /* Without O_NONBLOCK, opening a named pipe would wait for its writer, deaf to `stop`. */
    source->file = standard_input ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3)
                                  : open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    if (source->file < 0 || fstat(source->file, &status))
        return psw_fail(error, -EINVAL, "%s: cannot open: %s; check the %s", source->name,
                        strerror(errno), errno == EACCES ? "permissions" : "path");
    if (S_ISDIR(status.st_mode))
        return psw_fail(error, -EINVAL, "%s: is a folder; name a capture file", source->name);
    if (S_ISREG(status.st_mode)) {
        source->start = (uint64_t)lseek(source->file, 0, SEEK_CUR);
        source->size = (uint64_t)status.st_size;
        return 0;
    }
    source->piped = true;
    source->pipe = source->file;
    source->file = -1;
    return open_spool(source, error);
}

int psw_source_open(struct psw_source *source, const char *path, const volatile sig_atomic_t *stop,
                    struct psw_error *error)
{
    *source = (struct psw_source){
        .buffer = malloc(PSW_SOURCE_HEADROOM + PSW_SOURCE_MOST + CHUNK),
        .name = strdup(strcmp(path, "-") != 0 ? path : "standard input"),
        .file = -1,
        .pipe = -1,
        .stop = stop,
    };
    if (!source->buffer || !source->name)
        return psw_fail_memory(error);
    int result = open_file(source, path, error);
    if (result)
        return result;
    psw_source_rewind(source);
    result = psw_source_need(source, PSW_CODEC_MAGIC, error);
    if (result <= 0 || !(source->codec = psw_codec_find(source->at)))
        return result < 0 ? result : 0;
    source->compressed = malloc(CHUNK);
    if (!source->compressed)
        return psw_fail_memory(error);
    psw_source_rewind(source);
    return 0;
}

void psw_source_close(struct psw_source *source)
{
    end_member(source);
    if (source->file >= 0)
        close(source->file);
    if (source->pipe >= 0)
        close(source->pipe);
    free(source->compressed);
    free(source->buffer);
    free(source->name);
}
