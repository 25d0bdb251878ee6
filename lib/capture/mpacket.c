/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/mpacket.h"

#include <endian.h>
#include <zlib.h>

/* A piece that is not its frame's last ends in the CRC so far, with these bits turned over. */
#define GOES_ON 0x0000ffffU

/* The delimiters of a preemptable frame's first piece, and of its others. */
static const uint8_t starts[] = {0xe6, 0x4c, 0x7f, 0xb3};
static const uint8_t continuations[] = {0x61, 0x52, 0x9e, 0x2a};

static void append(struct psw_unfinished_frame *frame, const struct psw_record *piece, uint32_t crc)
{
    memcpy(frame->bytes + frame->size, piece->data, piece->stored);
    frame->size += piece->stored;
    frame->crc = crc;
}

/* Places are taken in turn, so a frame whose end was not captured gives way in time. */
static bool begin_frame(struct psw_preempted *preempted, struct psw_record *piece, uint32_t stated)
{
    const uint32_t crc = (uint32_t)crc32(0, piece->data, piece->stored);
    if (stated != (crc ^ GOES_ON) || piece->stored > PSW_PREEMPTED_BYTES)
        return true;
    for (unsigned i = 0; i < PSW_PREEMPTED_FRAMES && preempted->frames[preempted->next].size; i++)
        preempted->next = (preempted->next + 1) % PSW_PREEMPTED_FRAMES;
    struct psw_unfinished_frame *frame = &preempted->frames[preempted->next];
    preempted->next = (preempted->next + 1) % PSW_PREEMPTED_FRAMES;
    frame->size = 0;
    append(frame, piece, crc);
    return false;
}

/* A file need not say which link a piece was on, but its CRC fits only its own frame. */
static bool continue_frame(struct psw_preempted *preempted, struct psw_record *piece,
                           uint32_t stated)
{
    for (unsigned i = 0; i < PSW_PREEMPTED_FRAMES; i++) {
        struct psw_unfinished_frame *frame = &preempted->frames[i];
        if (!frame->size || piece->stored > PSW_PREEMPTED_BYTES - frame->size)
            continue;
        const uint32_t crc = (uint32_t)crc32(frame->crc, piece->data, piece->stored);
        if (stated != crc && stated != (crc ^ GOES_ON))
            continue;
        append(frame, piece, crc);
        if (stated != crc)
            return false;
        *piece = (struct psw_record){piece->time, frame->bytes, frame->size, frame->size};
        frame->size = 0;
        return true;
    }
    psw_record_make_runt(piece);
    return true;
}

bool psw_mpacket_take(struct psw_preempted *preempted, struct psw_record *record)
{
    const uint32_t preamble = psw_preamble_bytes(record->data, record->stored);
    if (record->stored - preamble < 2 + PSW_FCS_BYTES) {
        psw_record_make_runt(record);
        return true;
    }
    const uint8_t delimiter = record->data[preamble];
    const bool first = memchr(starts, delimiter, sizeof(starts));
    const bool later = memchr(continuations, delimiter, sizeof(continuations));
    const bool whole = record->stored == record->original;
    uint32_t stated;
    memcpy(&stated, record->data + record->stored - PSW_FCS_BYTES, sizeof(stated));
    /* A later piece has its number after the delimiter. */
    psw_record_skip(record, preamble + 1 + later);
    psw_record_trim(record, PSW_FCS_BYTES);
    if (whole && (first || later))
        return (first ? begin_frame : continue_frame)(preempted, record, le32toh(stated));
    if (!first && delimiter != PSW_START_OF_FRAME)
        psw_record_make_runt(record);
    return true;
}
