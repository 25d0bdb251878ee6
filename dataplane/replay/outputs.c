/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/outputs.h"

#include "base/error.h"
#include "capture/reader.h"
#include "capture/writer.h"
#include "config/values.h"

#include <rte_mbuf.h>
#include <stdlib.h>
#include <sys/stat.h>

#define BUFFER_BYTES ((size_t)128 << 10)

int psw_outputs_protect(const struct psw_replay_options *options, const char *path,
                        struct psw_error *error)
{
    int result = psw_file_protect(options->config->path, path, error);
    if (!result)
        result = psw_file_protect(options->config->fabric.plan, path, error);
    for (unsigned i = 0; i < options->input_count && !result; i++)
        result = psw_file_protect(options->inputs[i].path, path, error);
    return result;
}

static int create_folder(const char *folder, struct psw_error *error)
{
    char *path = strdup(folder);
    if (!path)
        return psw_fail_memory(error);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0777);
        *slash = '/';
    }
    free(path);
    struct stat status;
    if (mkdir(folder, 0777) && errno != EEXIST)
        return psw_fail(error, -EIO, "%s: cannot create the folder: %s; choose another --out",
                        folder, strerror(errno));
    if (stat(folder, &status) || !S_ISDIR(status.st_mode))
        return psw_fail(error, -EINVAL, "%s: is not a folder; choose another --out", folder);
    return 0;
}

static int open_port(struct psw_outputs *outputs, const struct psw_replay_options *options,
                     unsigned port, struct psw_error *error)
{
    char *path;
    if (asprintf(&path, "%s/%s.pcap", options->out,
                 psw_name_as_file(options->config->ports[port].name).text) < 0)
        return psw_fail_memory(error);
    struct psw_file *file = &outputs->files[port];
    int result = psw_outputs_protect(options, path, error);
    if (!result)
        result = psw_file_begin(file, path, error);
    free(path);
    if (result)
        return result;
    setvbuf(file->stream, outputs->buffers + port * BUFFER_BYTES, _IOFBF, BUFFER_BYTES);
    psw_capture_write_header(file->stream);
    return 0;
}

int psw_outputs_open(struct psw_outputs *outputs, const struct psw_replay_options *options,
                     uint64_t epoch, struct psw_error *error)
{
    outputs->count = options->config->port_count;
    outputs->epoch = epoch;
    outputs->buffers = malloc(outputs->count * BUFFER_BYTES);
    if (!outputs->buffers)
        return psw_fail_memory(error);
    int result = create_folder(options->out, error);
    for (unsigned port = 0; port < outputs->count && !result; port++)
        if (!options->config->ports[port].bond && !options->config->ports[port].vacant)
            result = open_port(outputs, options, port, error);
    return result;
}

void psw_outputs_write(struct psw_outputs *outputs, unsigned port, const struct rte_mbuf *packet,
                       uint64_t departure)
{
    struct psw_file *file = &outputs->files[port];
    if (outputs->result)
        return;
    if (departure > PSW_CAPTURE_LAST_TIME - outputs->epoch) {
        outputs->result = psw_fail(&outputs->error, -EINVAL,
                                   "%s: a packet leaves after the year 2106, which pcap cannot "
                                   "state; raise --speed, or leave out --out",
                                   file->path);
        return;
    }
    uint32_t stored = 0, original = packet->pkt_len;
    for (const struct rte_mbuf *segment = packet; segment; segment = segment->next)
        stored += segment->data_len;
    /* A VLAN tag can take the longest record past what readers accept. */
    stored = RTE_MIN(stored, (uint32_t)PSW_MAX_PACKET);
    psw_capture_begin_record(file->stream, outputs->epoch + departure, stored, original);
    for (const struct rte_mbuf *segment = packet; segment; segment = segment->next) {
        uint32_t size = RTE_MIN(stored, (uint32_t)segment->data_len);
        fwrite_unlocked(rte_pktmbuf_mtod(segment, const void *), 1, size, file->stream);
        stored -= size;
    }
    /* Committing a failed file is what words the error and removes the file. */
    if (ferror_unlocked(file->stream))
        outputs->result = psw_file_commit(file, &outputs->error);
}

int psw_outputs_commit(struct psw_outputs *outputs, struct psw_error *error)
{
    /* All are flushed before any is renamed, so a full disk leaves no mix of old and new. */
    for (unsigned port = 0; port < outputs->count; port++)
        if (outputs->files[port].stream && fflush(outputs->files[port].stream))
            return psw_file_commit(&outputs->files[port], error);
    int result = 0;
    for (unsigned port = 0; port < outputs->count && !result; port++)
        if (outputs->files[port].stream)
            result = psw_file_commit(&outputs->files[port], error);
    return result;
}

void psw_outputs_close(struct psw_outputs *outputs)
{
    for (unsigned port = 0; port < outputs->count; port++)
        psw_file_abandon(&outputs->files[port]);
    free(outputs->buffers);
}
