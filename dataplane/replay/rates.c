/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/rates.h"

#include "report/traffic/text.h"

#include <math.h>

static void set_rate(json_t *object, const char *key, const char *bytes, double ns)
{
    double rate = ns > 0 ? (double)psw_traffic_count(object, bytes) * 8e9 / ns : 0;
    json_object_set_new(object, key, json_integer(llround(rate)));
}

static void restate(json_t *object, const struct psw_spans *spans, double last_departure)
{
    set_rate(object, "offered_bps", "bytes_in", spans->arrivals);
    set_rate(object, "throughput_bps", "bytes_out", fmax(spans->arrivals, last_departure));
}

void psw_rates_restate(json_t *report, const struct psw_config *config,
                       const struct psw_spans *spans)
{
    double port_ends[PSW_MAX_PORTS] = {0}, end = 0;
    size_t index, class_index;
    json_t *pair, *class, *port;
    json_array_foreach (json_object_get(report, "pairs"), index, pair) {
        int from = psw_config_find_port(config, psw_traffic_name(pair, "from"));
        int to = psw_config_find_port(config, psw_traffic_name(pair, "to"));
        double last = (double)spans->last_departure[from][to];
        restate(pair, spans, last);
        json_array_foreach (json_object_get(pair, "classes"), class_index, class) {
            json_int_t longest = psw_traffic_count(json_object_get(class, "delay_ns"), "max");
            restate(class, spans, fmin(last, spans->arrivals + (double)longest));
        }
        port_ends[to] = fmax(port_ends[to], last);
        end = fmax(end, last);
    }
    json_array_foreach (json_object_get(report, "ports"), index, port)
        restate(port, spans, port_ends[index]);
    restate(report, spans, end);
    json_object_set_new(report, "seconds", json_real(fmax(spans->arrivals, end) / 1e9));
}
