/* SPDX-License-Identifier: BSD-3-Clause */
#include "eal/log.h"

#include <fcntl.h>
#include <rte_log.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define KEPT_BYTES 4096
#define FORWARDED_LINES 5

void psw_eal_log_begin(bool verbose)
{
    /* A file that cannot grow: a driver that complains for months takes no memory. */
    int file = verbose ? -1 : memfd_create("dpdk-log", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    FILE *stream = NULL;
    if (file >= 0 && !ftruncate(file, KEPT_BYTES) && !fcntl(file, F_ADD_SEALS, F_SEAL_GROW))
        stream = fdopen(file, "w");
    if (!stream && file >= 0)
        close(file);
    rte_openlog_stream(stream ? stream : stderr);
    if (!verbose)
        rte_log_set_global_level(RTE_LOG_ERR);
}

void psw_eal_log_clear(void)
{
    FILE *stream = rte_log_get_stream();
    if (stream != stderr)
        rewind(stream);
}

static void read_kept(char *text, size_t size)
{
    FILE *stream = rte_log_get_stream();
    long kept = stream == stderr ? 0 : ftell(stream);
    ssize_t length = kept > 0 ? pread(fileno(stream), text, RTE_MIN((size_t)kept, size - 1), 0) : 0;
    text[length > 0 ? length : 0] = '\0';
}

void psw_eal_log_show(void)
{
    char text[KEPT_BYTES + 1];
    read_kept(text, sizeof(text));
    fputs(text, stderr);
}

void psw_eal_log_forward(void)
{
    char text[KEPT_BYTES + 1];
    FILE *stream = rte_log_get_stream();
    flockfile(stream);
    read_kept(text, sizeof(text));
    const bool full = stream != stderr && ferror(stream);
    psw_eal_log_clear();
    funlockfile(stream);
    /* Some kernels keep a part of the line that did not fit. */
    char *end = strrchr(text, '\n');
    if (full && end)
        *end = '\0';

    const char *shown[FORWARDED_LINES];
    unsigned count = 0, left_out = 0;
    char *rest;
    for (const char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        bool is_new = count < FORWARDED_LINES;
        for (unsigned i = 0; is_new && i < count; i++)
            is_new = strcmp(shown[i], line) != 0;
        if (is_new)
            fprintf(stderr, "dpdk: %s\n", shown[count++] = line);
        else
            left_out++;
    }
    if (left_out)
        fprintf(stderr, "dpdk: and %s%u more\n", full ? "at least " : "", left_out);
}

struct psw_eal_reason psw_eal_log_reason(int code)
{
    struct psw_eal_reason reason;
    read_kept(reason.text, sizeof(reason.text));
    reason.text[strcspn(reason.text, "\n")] = '\0';
    if (!reason.text[0])
        snprintf(reason.text, sizeof(reason.text), "%s", strerror(abs(code)));
    return reason;
}
