/* SPDX-License-Identifier: BSD-3-Clause */
/* The pcap format: one file header, then records. */
#include "capture/format.h"

#include "base/error.h"
#include "capture/link.h"

#include <pathswitch/config.h>

#define FILE_HEADER 24
#define HAS_CHECKSUM 0x04000000

static int next_record(struct psw_capture *capture, struct psw_record *record,
                       struct psw_error *error)
{
    struct psw_source *source = &capture->source;
    capture->record_offset = psw_source_offset(source);
    int result = psw_source_need(source, capture->header_size, error);
    if (result <= 0)
        return psw_capture_ended(capture, result);
    uint32_t stored = psw_capture_32(capture, source->at + 8);
    if (stored > PSW_MAX_PACKET)
        return psw_capture_too_long(capture, stored, error);
    result = psw_source_need(source, capture->header_size + stored, error);
    if (result <= 0)
        return psw_capture_ended(capture, result);

    uint8_t *header = source->at, *data = header + capture->header_size;
    uint64_t time = psw_capture_32(capture, header) * PSW_SECOND +
                    (uint64_t)psw_capture_32(capture, header + 4) * capture->ns_per_tick;
    record->time = time < PSW_CAPTURE_LAST_TIME ? time : PSW_CAPTURE_LAST_TIME;
    source->at = data + stored;
    return psw_link_frame(capture->link, data, stored, psw_capture_32(capture, header + 12), record,
                          source->name, error);
}

static int no_record(struct psw_capture *capture, struct psw_record *record,
                     struct psw_error *error)
{
    (void)record;
    (void)error;
    return psw_capture_ended(capture, 0);
}

static bool take_magic(struct psw_capture *capture, bool swapped)
{
    static const struct {
        uint32_t magic, ns_per_tick, header_size;
    } kinds[] = {
        {0xa1b2c3d4, 1000, 16},
        {PSW_PCAP_NANOSECONDS, 1, 16},
        {0xa1b2cd34, 1000, 24}, /* the "modified" format that some routers write */
    };
    capture->swapped = swapped;
    for (size_t i = 0; i < sizeof(kinds) / sizeof(*kinds); i++)
        if (psw_capture_32(capture, capture->source.at) == kinds[i].magic) {
            capture->ns_per_tick = kinds[i].ns_per_tick;
            capture->header_size = kinds[i].header_size;
            return true;
        }
    return false;
}

int psw_pcap_begin(struct psw_capture *capture, struct psw_error *error)
{
    struct psw_source *source = &capture->source;
    if (!take_magic(capture, false) && !take_magic(capture, true))
        return 0;
    capture->next = no_record;
    int result = psw_source_need(source, FILE_HEADER, error);
    if (result <= 0)
        return result ? result : 1;
    unsigned version = psw_capture_16(capture, source->at + 4);
    if (version != 2)
        return psw_fail(error, -EINVAL,
                        "%s: pcap version %u is unknown; convert it with 'editcap -F pcap'",
                        source->name, version);
    /* The top four bits count the checksum in units of two bytes, if a flag says so. */
    uint32_t link = psw_capture_32(capture, source->at + 20);
    capture->link = (struct psw_capture_link){
        link & 0xffff, link & HAS_CHECKSUM ? 2 * (link >> 28) : 0, capture->swapped};
    source->at += FILE_HEADER;
    capture->next = next_record;
    result = psw_link_check(capture->link.type, source->name, error);
    return result ? result : 1;
}
