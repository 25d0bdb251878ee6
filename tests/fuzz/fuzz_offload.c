/* SPDX-License-Identifier: BSD-3-Clause */
/* A host's offloaded frame: a byte each for the checksum's start and offset and the segment size.
 */
#include "port/offload/offload.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size <= 3)
        return 0;
    const uint32_t length = (uint32_t)size - 3, start = data[0] ? data[0] : UINT32_MAX;
    uint8_t *frame = malloc(length);
    if (!frame)
        return 0;
    memcpy(frame, data + 3, length);
    psw_finish_checksum_if_needed(frame, length);
    psw_finish_checksum(frame, length, data[0], data[1]);

    memcpy(frame, data + 3, length);
    struct psw_segmenter segmenter;
    struct psw_segment segment;
    psw_segmenter_begin(&segmenter, frame, length, start, data[2]);
    while (psw_segmenter_next(&segmenter, &segment))
        if (segment.payload_length > data[2] ||
            segment.payload + segment.payload_length > frame + length)
            abort();
    free(frame);
    return 0;
}
