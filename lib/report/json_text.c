/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/json_text.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

json_t *psw_json_text(const char *text)
{
    static const char replacement[3] = "\xef\xbf\xbd";
    char *clean = malloc(sizeof(replacement) * strlen(text) + 1), *end = clean;
    if (!clean)
        return NULL;
    while (*text) {
        uint32_t character;
        size_t length = psw_text_character(text, &character);
        end = length ? mempcpy(end, text, length) : mempcpy(end, replacement, sizeof(replacement));
        text += length ? length : 1;
    }
    json_t *string = json_stringn(clean, (size_t)(end - clean));
    free(clean);
    return string;
}
