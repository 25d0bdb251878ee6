/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/writer.h"

#include "capture/format.h"
#include "capture/link.h"

#include <endian.h>
#include <pathswitch/config.h>

void psw_capture_write_header(FILE *out)
{
    const uint32_t version_2_4 = 2 | 4 << 16;
    const uint32_t header[] = {
        htole32(PSW_PCAP_NANOSECONDS), htole32(version_2_4),       0, 0,
        htole32(PSW_MAX_PACKET),       htole32(PSW_LINK_ETHERNET),
    };
    fwrite_unlocked(header, sizeof(header), 1, out);
}

void psw_capture_begin_record(FILE *out, uint64_t time, uint32_t stored, uint32_t original)
{
    const uint32_t header[] = {htole32((uint32_t)(time / PSW_SECOND)),
                               htole32((uint32_t)(time % PSW_SECOND)), htole32(stored),
                               htole32(original)};
    fwrite_unlocked(header, sizeof(header), 1, out);
}
