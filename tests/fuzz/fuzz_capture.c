/* SPDX-License-Identifier: BSD-3-Clause */
/* Any bytes as a capture: the reader stays in bounds, and a second pass agrees with the first. */
#include "capture/hosts.h"
#include "capture/steady.h"
#include "capture/survey.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define PORTS 5

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

/* An exact copy, because the reader's own buffer would hide a read past the record. */
static void spread_exact_copy(struct psw_record record)
{
    uint8_t *copy = malloc(record.stored ? record.stored : 1);
    require(copy);
    for (uint32_t i = 0; i < record.stored; i++)
        copy[i] = record.data[i];
    record.data = copy;
    unsigned from, to;
    psw_spread_hosts(&record, PORTS, &from, &to);
    require(from < PORTS && to < PORTS);
    free(copy);
}

static void read_again(struct psw_capture *capture, const struct psw_survey *survey)
{
    struct psw_steady steady = {0};
    struct psw_record record;
    uint64_t packets = 0, last = 0;
    while (psw_capture_next(capture, &record, NULL) > 0) {
        require(record.stored <= record.original && record.time <= PSW_CAPTURE_LAST_TIME);
        require(record.stored <= PSW_MAX_PACKET + PSW_ETHERNET_HEADER);
        uint64_t time = psw_steady_time(&steady, record.time);
        require(time >= last || last > PSW_CAPTURE_LAST_TIME);
        last = time;
        packets++;
        spread_exact_copy(record);
    }
    require(packets == survey->packets && last == survey->span);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int file = memfd_create("capture", MFD_CLOEXEC);
    require(file >= 0 && write(file, data, size) == (ssize_t)size);
    char path[32];
    snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
    struct psw_capture *capture;
    struct psw_survey survey;
    struct psw_error error = {""};
    if (psw_capture_open(path, NULL, &capture, &error) ||
        psw_survey_capture(capture, 0, NULL, NULL, NULL, &survey, &error))
        require(error.message[0]);
    else
        read_again(capture, &survey);
    psw_capture_close(capture);
    close(file);
    return 0;
}
