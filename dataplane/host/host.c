/* SPDX-License-Identifier: BSD-3-Clause */
#include "host/host.h"

#include <ctype.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct psw_host_text psw_host_read(const char *root, const char *format, ...)
{
    char inside[PATH_MAX / 2], path[PATH_MAX], target[PATH_MAX] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(inside, sizeof(inside), format, arguments);
    va_end(arguments);
    snprintf(path, sizeof(path), "%s%s", root, inside);

    struct psw_host_text result = {.found = !access(path, F_OK)};
    if (readlink(path, target, sizeof(target) - 1) > 0) {
        const char *slash = strrchr(target, '/');
        snprintf(result.text, sizeof(result.text), "%.255s", slash ? slash + 1 : target);
        return result;
    }
    FILE *file = fopen(path, "re");
    if (!file)
        return result;
    if (!fgets(result.text, sizeof(result.text), file))
        result.text[0] = '\0';
    result.text[strcspn(result.text, "\n")] = '\0';
    fclose(file);
    return result;
}

long psw_host_number(struct psw_host_text text, long otherwise)
{
    char *end;
    long number = strtol(text.text, &end, 0);
    return end == text.text ? otherwise : number;
}

bool psw_host_parse_cpus(const char *list, cpu_set_t *cpus)
{
    CPU_ZERO(cpus);
    while (isdigit((unsigned char)*list)) {
        char *end;
        unsigned long first = strtoul(list, &end, 10), last = first;
        if (end[0] == '-' && isdigit((unsigned char)end[1]))
            last = strtoul(end + 1, &end, 10);
        if (first > last || last >= CPU_SETSIZE)
            return false;
        for (; first <= last; first++)
            CPU_SET(first, cpus);
        list = end + (*end == ',');
    }
    return !*list;
}

bool psw_host_parse_mask(const char *mask, cpu_set_t *cpus)
{
    CPU_ZERO(cpus);
    if (!strncasecmp(mask, "0x", 2))
        mask += 2;
    size_t cpu = 0;
    for (size_t at = strlen(mask); at--;) {
        const char digit[] = {mask[at], '\0'};
        if (digit[0] == ',')
            continue;
        if (!isxdigit((unsigned char)digit[0]) || cpu >= CPU_SETSIZE)
            return false;
        for (unsigned bit = 0; bit < 4; bit++, cpu++)
            if (strtoul(digit, NULL, 16) >> bit & 1)
                CPU_SET(cpu, cpus);
    }
    return true;
}

uint64_t psw_host_free_hugepages(const char *root, int node)
{
    static const unsigned kilobytes[] = {2048, 1048576};
    char parent[64] = "/sys/kernel/mm";
    if (node >= 0)
        snprintf(parent, sizeof(parent), "/sys/devices/system/node/node%d", node);
    uint64_t bytes = 0;
    for (size_t i = 0; i < sizeof(kilobytes) / sizeof(*kilobytes); i++) {
        const unsigned size = kilobytes[i];
        long unused = psw_host_number(
            psw_host_read(root, "%s/hugepages/hugepages-%ukB/free_hugepages", parent, size), 0);
        long promised = psw_host_number(
            psw_host_read(root, "%s/hugepages/hugepages-%ukB/resv_hugepages", parent, size), 0);
        if (unused > promised)
            bytes += (uint64_t)(unused - promised) * size * 1024;
    }
    return bytes;
}
