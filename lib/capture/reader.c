/* SPDX-License-Identifier: BSD-3-Clause */
/* Opening a capture, telling its format, and the messages about a bad one. */
#include "capture/reader.h"

#include "base/error.h"
#include "capture/format.h"

#include <inttypes.h>
#include <pathswitch/config.h>
#include <stdio.h>
#include <stdlib.h>

static const char *offset_note(const struct psw_capture *capture)
{
    return capture->source.codec ? " of the uncompressed data" : "";
}

int psw_capture_ended(struct psw_capture *capture, int result)
{
    const struct psw_source *source = &capture->source;
    if (!result && (source->delivered > capture->record_offset || source->member))
        psw_error_set(&capture->warning,
                      "%s: truncated at offset %" PRIu64 "%s; only the whole records, which end "
                      "at offset %" PRIu64 ", are used",
                      source->name, source->delivered, offset_note(capture),
                      capture->record_offset);
    return result;
}

int psw_capture_damaged(const struct psw_capture *capture, const char *fault,
                        struct psw_error *error)
{
    return psw_fail(error, -EINVAL,
                    "%s: at offset %" PRIu64 "%s, %s; 'head -c %" PRIu64 "' keeps what is before",
                    capture->source.name, capture->record_offset, offset_note(capture), fault,
                    capture->record_offset);
}

int psw_capture_too_long(const struct psw_capture *capture, uint32_t length,
                         struct psw_error *error)
{
    char fault[128];
    snprintf(fault, sizeof(fault), "a record of %u bytes is damaged or over the limit of %u",
             length, PSW_MAX_PACKET);
    return psw_capture_damaged(capture, fault, error);
}

static int refuse_format(const struct psw_source *source, struct psw_error *error)
{
    static const struct {
        char magic[5];
        const char *kind, *cure;
    } others[] = {
        {"\x02\x21\x4c\x18", "in lz4's legacy format", "pipe lz4cat into '-'"},
        {"PK\x03\x04", "a zip archive", "unzip it first"},
        {"snoo", "a snoop capture", "convert it with 'editcap -F pcap'"},
        {"GMBU", "a Network Monitor capture", "convert it with 'editcap -F pcap'"},
    };
    size_t held = (size_t)(source->end - source->at);
    if (!held && source->member)
        return psw_fail(error, -EINVAL,
                        "%s: the %s data is cut off before any packet; fetch the file again",
                        source->name, source->codec->name);
    if (!held)
        return psw_fail(error, -EINVAL, "%s: is empty and has no packets; name a capture",
                        source->name);
    if (source->codec && held >= PSW_CODEC_MAGIC && psw_codec_find(source->at))
        return psw_fail(error, -EINVAL, "%s: is compressed twice; pipe %s into '-'", source->name,
                        source->codec->program);
    for (size_t i = 0; held >= 4 && i < sizeof(others) / sizeof(*others); i++)
        if (!memcmp(source->at, others[i].magic, strlen(others[i].magic)))
            return psw_fail(error, -EINVAL, "%s: is %s; %s", source->name, others[i].kind,
                            others[i].cure);
    return psw_fail(error, -EINVAL,
                    "%s: not a capture; give a pcap or pcapng file, such as 'tcpdump -w' writes",
                    source->name);
}

static int begin(struct psw_capture *capture, struct psw_error *error)
{
    free(capture->preempted);
    capture->preempted = NULL;
    capture->swapped = false;
    capture->record_offset = capture->last_time = 0;
    int result = psw_source_need(&capture->source, 4, error);
    if (result > 0 && psw_capture_32(capture, capture->source.at) == PSW_PCAPNG_SECTION)
        capture->next = psw_pcapng_next;
    else if (result > 0)
        result = psw_pcap_begin(capture, error);
    if (!result)
        return refuse_format(&capture->source, error);
    return result < 0 ? result : 0;
}

int psw_capture_open(const char *path, const volatile sig_atomic_t *stop,
                     struct psw_capture **capture, struct psw_error *error)
{
    *capture = calloc(1, sizeof(**capture));
    if (!*capture)
        return psw_fail_memory(error);
    int result = psw_source_open(&(*capture)->source, path, stop, error);
    if (!result)
        result = begin(*capture, error);
    if (result) {
        psw_capture_close(*capture);
        *capture = NULL;
    }
    return result;
}

static __attribute__((noinline)) int
join_mpackets(struct psw_capture *capture, struct psw_record *record, struct psw_error *error)
{
    if (!capture->preempted && !(capture->preempted = calloc(1, sizeof(*capture->preempted))))
        return psw_fail_memory(error);
    while (!psw_mpacket_take(capture->preempted, record)) {
        const int result = capture->next(capture, record, error);
        if (result != PSW_LINK_GAVE_MPACKET)
            return result;
    }
    return 1;
}

int psw_capture_next(struct psw_capture *capture, struct psw_record *record,
                     struct psw_error *error)
{
    const int result = capture->next(capture, record, error);
    return result == PSW_LINK_GAVE_MPACKET ? join_mpackets(capture, record, error) : result;
}

int psw_capture_rewind(struct psw_capture *capture, struct psw_error *error)
{
    psw_source_rewind(&capture->source);
    return begin(capture, error);
}

void psw_capture_close(struct psw_capture *capture)
{
    if (!capture)
        return;
    psw_source_close(&capture->source);
    free(capture->interfaces);
    free(capture->preempted);
    free(capture);
}

const char *psw_capture_name(const struct psw_capture *capture)
{
    return capture->source.name;
}

const char *psw_capture_warning(const struct psw_capture *capture)
{
    return capture->warning.message[0] ? capture->warning.message : NULL;
}

bool psw_capture_is_pipe(const struct psw_capture *capture)
{
    return capture->source.piped;
}

double psw_capture_progress(const struct psw_capture *capture)
{
    const struct psw_source *source = &capture->source;
    if (source->pipe >= 0 || !source->size)
        return 0;
    return source->position < source->size ? (double)source->position / (double)source->size : 1;
}
