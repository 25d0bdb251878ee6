/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/utf8.h"

size_t psw_text_character(const char *text, uint32_t *character)
{
    static const uint32_t least[] = {0, 1, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    if ((bytes[0] & 0xc0) == 0x80 || bytes[0] > 0xf4)
        return 0;
    size_t length = 1 + (bytes[0] >= 0xc0) + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
    uint32_t value = length == 1 ? bytes[0] : bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        value = value << 6 | (bytes[i] & 0x3f);
    }
    if (value < least[length] || value > 0x10ffff || value - 0xd800 < 0x800)
        return 0;
    *character = value;
    return length;
}
