/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/survey.h"

#include "capture/hosts.h"
#include "capture/steady.h"

#define PROGRESS_PACKETS 4096

int psw_survey_capture(struct psw_capture *capture, unsigned ports, uint64_t *matrix,
                       psw_progress *progress, void *context, struct psw_survey *survey,
                       struct psw_error *error)
{
    struct psw_survey sum = {0};
    struct psw_steady steady = {0};
    struct psw_record record;
    int result;
    while ((result = psw_capture_next(capture, &record, error)) > 0) {
        if (!sum.packets++)
            sum.start = record.time;
        sum.span = psw_steady_time(&steady, record.time);
        sum.bytes += psw_record_wire_bytes(&record);
        if (record.stored > sum.longest_stored)
            sum.longest_stored = record.stored;
        if (matrix) {
            unsigned from, to;
            psw_spread_hosts(&record, ports, &from, &to);
            matrix[from * ports + to] += psw_record_wire_bytes(&record);
        }
        if (progress && sum.packets % PROGRESS_PACKETS == 0 &&
            !progress(context, sum.packets, psw_capture_progress(capture)))
            break;
    }
    sum.clamped = steady.clamped;
    sum.seams = steady.seams;
    *survey = sum;
    return result < 0 ? result : psw_capture_rewind(capture, error);
}

double psw_survey_duration(const struct psw_survey *survey)
{
    if (survey->packets < 2)
        return 0;
    return (double)survey->span * (double)survey->packets / (double)(survey->packets - 1);
}
