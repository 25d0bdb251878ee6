/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/live.h"

#include "report/traffic/rates.h"
#include "report/traffic/text.h"
#include "report/traffic/traffic.h"

#include <math.h>
#include <string.h>

static double number(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

void psw_live_print(const json_t *report, bool all, FILE *out)
{
    psw_traffic_print(report, all, out);
    const char *gap = "\n";
    size_t index;
    json_t *port;
    json_array_foreach (json_object_get(report, "ports"), index, port) {
        bool down = json_is_false(json_object_get(port, "link_up"));
        if (!down && !json_is_true(json_object_get(port, "stalled")))
            continue;
        fprintf(out, "%sPort %s %s.\n", gap, psw_traffic_name(port, "name"),
                down ? "is down" : "accepts nothing");
        gap = "";
    }
}

static struct psw_quantity age_text(const json_t *row)
{
    struct psw_quantity age = {"static"};
    if (json_object_get(row, "age_seconds"))
        snprintf(age.text, sizeof(age.text), "%.0f%s s", number(row, "age_seconds"),
                 json_is_true(json_object_get(row, "silent")) ? "+" : "");
    return age;
}

static void print_hosts(const json_t *rows, const char *key, FILE *out)
{
    struct psw_table table = {0};
    const json_t *row;
    size_t index;
    psw_table_row(&table, "%s\tport\tVLAN\tage", key);
    json_array_foreach (rows, index, row) {
        char vlan[24] = "-";
        if (psw_traffic_count(row, "vlan"))
            snprintf(vlan, sizeof(vlan), "%lld", psw_traffic_count(row, "vlan"));
        psw_table_row(&table, "%s\t%s\t%s\t%s", psw_traffic_name(row, key),
                      psw_traffic_name(row, "port"), vlan, age_text(row).text);
    }
    psw_table_print(&table, out);
}

void psw_live_print_hosts(const json_t *report, FILE *out)
{
    if (json_array_size(json_object_get(report, "addresses")))
        print_hosts(json_object_get(report, "addresses"), "address", out);
    else
        fputs("The bridge knows no address.\n", out);
    if (json_array_size(json_object_get(report, "members"))) {
        fputc('\n', out);
        print_hosts(json_object_get(report, "members"), "group", out);
    }
}

struct interval {
    const json_t *report;
    double seconds, uncertainty;
    json_t *sent; /* by port: the bytes that its pairs sent in the interval */
};

/* A port that was removed and added again counts from nothing. */
static json_int_t growth(const struct psw_rated_row *rated, const char *key)
{
    json_int_t now = psw_traffic_count(rated->row, key), was = psw_traffic_count(rated->other, key);
    return now < was ? now : now - was;
}

static void add_sent(const void *context, const struct psw_rated_row *rated)
{
    json_t *sent = ((const struct interval *)context)->sent;
    if (rated->output && !strcmp(rated->list, "pairs"))
        json_object_set_new(
            sent, rated->output,
            json_integer(psw_traffic_count(sent, rated->output) + growth(rated, "bytes_out")));
}

/*
 * A full port may be counted as sending a little that belongs to the time before or after. Its span
 * is lengthened to fit, but only by what that explains: a port that really runs too fast shows.
 */
static double output_span(const struct interval *interval, const struct psw_rated_row *rated)
{
    const json_t *port = rated->output ? psw_traffic_port(interval->report, rated->output) : NULL;
    const double rate = number(port, "rate_bps");
    if (rate <= 0)
        return interval->seconds;
    const double bytes =
        fmax(number(interval->sent, rated->output), (double)growth(rated, "bytes_out"));
    const double frame = 8.0 * psw_full_frame((uint32_t)psw_traffic_count(port, "mtu")) / rate;
    return fmin(fmax(8 * bytes / rate, interval->seconds),
                interval->seconds + interval->uncertainty + frame);
}

static void set_rates(const void *context, const struct psw_rated_row *rated)
{
    const struct interval *interval = context;
    psw_rates_set(rated->row, "offered_bps", growth(rated, "bytes_in"), interval->seconds);
    psw_rates_set(rated->row, "throughput_bps", growth(rated, "bytes_out"),
                  output_span(interval, rated));
}

void psw_live_rates_since(json_t *report, const json_t *earlier)
{
    const struct interval interval = {
        .report = report,
        .seconds = number(report, "seconds") - number(earlier, "seconds"),
        .uncertainty = number(earlier ? earlier : report, "uncertainty_ns") / 1e9,
        .sent = json_object(),
    };
    if (interval.seconds > 0) {
        psw_rates_visit(report, earlier, add_sent, &interval);
        psw_rates_visit(report, earlier, set_rates, &interval);
    }
    json_decref(interval.sent);
}
