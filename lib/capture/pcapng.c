/* SPDX-License-Identifier: BSD-3-Clause */
/* The pcapng format: sections of blocks, each section with its own byte order and interfaces. */
#include "capture/format.h"

#include "base/error.h"
#include "capture/link.h"

#include <pathswitch/config.h>
#include <stdlib.h>

#define BYTE_ORDER_MARK 0x1a2b3c4dU
#define MAX_INTERFACES 65536
#define BLOCK_FRAMING 12 /* the type, and the length before and after the body */

enum {
    BLOCK_INTERFACE = 1,
    BLOCK_OLD_PACKET = 2,
    BLOCK_SIMPLE_PACKET = 3,
    BLOCK_PACKET = 6,
    OPTION_END = 0,
    OPTION_PACKET_FLAGS = 2,
    OPTION_RESOLUTION = 9,
    OPTION_CHECKSUM = 13,
    OPTION_TIME_OFFSET = 14,
};

struct block {
    uint32_t type, size; /* of the body */
    uint8_t *body;
};

/* The top bit chooses powers of two over powers of ten. Returns 0 if 64 bits cannot hold it. */
static uint64_t ticks_per_second(uint8_t resolution)
{
    uint64_t ticks = 1;
    for (unsigned power = 0; power < (resolution & 0x7fU); power++)
        if (__builtin_mul_overflow(ticks, resolution & 0x80 ? 2 : 10, &ticks))
            return 0;
    return ticks;
}

/* The value of the option with this code and size, among those from `at` on; or NULL. */
static const uint8_t *find_option(const struct psw_capture *capture, const struct block *block,
                                  uint32_t at, unsigned wanted_code, uint32_t wanted_size)
{
    for (uint32_t size; at + 4 <= block->size; at += 4 + (size + 3) / 4 * 4) {
        unsigned code = psw_capture_16(capture, block->body + at);
        size = psw_capture_16(capture, block->body + at + 2);
        if (code == OPTION_END || at + 4 + size > block->size)
            break;
        if (code == wanted_code && size == wanted_size)
            return block->body + at + 4;
    }
    return NULL;
}

static void read_options(const struct psw_capture *capture, const struct block *block,
                         struct psw_interface *interface)
{
    const uint8_t *value = find_option(capture, block, 8, OPTION_RESOLUTION, 1);
    if (value)
        interface->ticks_per_second = ticks_per_second(*value);
    /* Writers differ on whether it counts bits or bytes. No checksum has under 8 bits, or 8 bytes.
     */
    if ((value = find_option(capture, block, 8, OPTION_CHECKSUM, 1)))
        interface->link.checksum = *value < 8 ? *value : *value / 8;
    if ((value = find_option(capture, block, 8, OPTION_TIME_OFFSET, 8))) {
        uint64_t offset;
        memcpy(&offset, value, sizeof(offset));
        interface->offset_seconds =
            (int64_t)(capture->swapped ? __builtin_bswap64(offset) : offset);
    }
}

static int add_interface(struct psw_capture *capture, const struct block *block,
                         struct psw_error *error)
{
    if (block->size < 8)
        return psw_capture_damaged(capture, "an interface block is too short", error);
    if (capture->interface_count == MAX_INTERFACES)
        return psw_capture_damaged(capture, "a section has over 65536 interfaces", error);
    struct psw_interface interface = {
        .link = {.type = psw_capture_16(capture, block->body), .swapped = capture->swapped},
        .snap_length = psw_capture_32(capture, block->body + 4),
        .ticks_per_second = 1000000,
    };
    read_options(capture, block, &interface);
    if (!interface.ticks_per_second)
        return psw_capture_damaged(capture, "an interface's time resolution is too fine", error);
    if (PSW_SECOND % interface.ticks_per_second == 0)
        interface.ns_per_tick = PSW_SECOND / interface.ticks_per_second;
    if (capture->interface_count == capture->interface_room) {
        uint32_t room = 2 * capture->interface_room + 4;
        struct psw_interface *grown = reallocarray(capture->interfaces, room, sizeof(*grown));
        if (!grown)
            return psw_fail_memory(error);
        capture->interfaces = grown;
        capture->interface_room = room;
    }
    capture->interfaces[capture->interface_count++] = interface;
    return 0;
}

static uint64_t read_time(const struct psw_capture *capture, const struct psw_interface *interface,
                          const uint8_t *at)
{
    __int128 ticks = (uint64_t)psw_capture_32(capture, at) << 32 | psw_capture_32(capture, at + 4);
    __int128 time = interface->ns_per_tick ? ticks * interface->ns_per_tick
                                           : ticks * PSW_SECOND / interface->ticks_per_second;
    time += (__int128)interface->offset_seconds * PSW_SECOND;
    if (time < 0)
        return 0;
    return time < PSW_CAPTURE_LAST_TIME ? (uint64_t)time : PSW_CAPTURE_LAST_TIME;
}

static int read_packet(struct psw_capture *capture, const struct block *block,
                       struct psw_record *record, struct psw_error *error)
{
    bool simple = block->type == BLOCK_SIMPLE_PACKET;
    uint32_t header = simple ? 4 : 20;
    if (block->size < header)
        return psw_capture_damaged(capture, "a packet block is too short", error);
    uint32_t index = simple                        ? 0
                     : block->type == BLOCK_PACKET ? psw_capture_32(capture, block->body)
                                                   : psw_capture_16(capture, block->body);
    if (index >= capture->interface_count)
        return psw_capture_damaged(capture, "a packet names an undescribed interface", error);
    const struct psw_interface *interface = &capture->interfaces[index];
    uint32_t original = psw_capture_32(capture, block->body + header - 4), stored = original;
    if (!simple) {
        stored = psw_capture_32(capture, block->body + 12);
        capture->last_time = read_time(capture, interface, block->body + 4);
    } else if (interface->snap_length && stored > interface->snap_length) {
        stored = interface->snap_length;
    }
    if (stored > PSW_MAX_PACKET)
        return psw_capture_too_long(capture, stored, error);
    if (stored > block->size - header)
        return psw_capture_damaged(capture, "a packet is longer than its block", error);
    record->time = capture->last_time;
    /* Bits 5 to 8 of a packet's flags give its own checksum's bytes, unless they are 0. */
    struct psw_capture_link link = interface->link;
    const uint8_t *flags =
        simple ? NULL
               : find_option(capture, block, header + (stored + 3) / 4 * 4, OPTION_PACKET_FLAGS, 4);
    uint32_t checksum = flags ? psw_capture_32(capture, flags) >> 5 & 15 : 0;
    link.checksum = checksum ? checksum : link.checksum;
    /* Only this refuses a link type, as tools also list the interfaces that caught nothing. */
    return psw_link_frame(link, block->body + header, stored, original, record,
                          capture->source.name, error);
}

static int begin_section(struct psw_capture *capture, struct psw_error *error)
{
    const uint8_t *mark = capture->source.at + 8;
    if (psw_capture_32(capture, mark) != BYTE_ORDER_MARK)
        capture->swapped = !capture->swapped;
    if (psw_capture_32(capture, mark) != BYTE_ORDER_MARK)
        return psw_capture_damaged(capture, "a section has no byte-order mark", error);
    int result = psw_source_need(&capture->source, 16, error);
    if (result > 0 && psw_capture_16(capture, capture->source.at + 12) != 1)
        return psw_capture_damaged(capture, "a section is of an unknown pcapng version", error);
    capture->interface_count = 0;
    return result;
}

/* Blocks of no interest may be of any size, so they are skipped unseen and get no body. */
static int read_block(struct psw_capture *capture, struct block *block, struct psw_error *error)
{
    struct psw_source *source = &capture->source;
    int result = psw_source_need(source, BLOCK_FRAMING, error);
    if (result <= 0)
        return result;
    uint32_t type = psw_capture_32(capture, source->at);
    if (type == PSW_PCAPNG_SECTION)
        result = begin_section(capture, error);
    if (result <= 0)
        return result;
    uint32_t length = psw_capture_32(capture, source->at + 4);
    if (length < BLOCK_FRAMING || length % 4)
        return psw_capture_damaged(capture, "a block has an impossible length", error);
    bool wanted = type == BLOCK_PACKET || (type >= BLOCK_INTERFACE && type <= BLOCK_SIMPLE_PACKET);
    if (wanted && length > PSW_SOURCE_MOST)
        return psw_capture_too_long(capture, length, error);
    result = wanted ? 1 : psw_source_skip(source, length - 4, error);
    uint32_t rest = wanted ? length : 4;
    if (result > 0)
        result = psw_source_need(source, rest, error);
    if (result <= 0)
        return result;
    *block = (struct block){type, length - BLOCK_FRAMING, wanted ? source->at + 8 : NULL};
    source->at += rest;
    if (psw_capture_32(capture, source->at - 4) != length)
        return psw_capture_damaged(capture, "the two lengths of a block differ", error);
    return 1;
}

int psw_pcapng_next(struct psw_capture *capture, struct psw_record *record, struct psw_error *error)
{
    for (;;) {
        capture->record_offset = psw_source_offset(&capture->source);
        struct block block = {0};
        int result = read_block(capture, &block, error);
        if (result <= 0)
            return psw_capture_ended(capture, result);
        if (!block.body)
            continue;
        if (block.type != BLOCK_INTERFACE)
            return read_packet(capture, &block, record, error);
        result = add_interface(capture, &block, error);
        if (result)
            return result;
    }
}
