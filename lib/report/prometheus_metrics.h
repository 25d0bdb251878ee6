/* SPDX-License-Identifier: BSD-3-Clause */
/* Which fields of a live report are metrics. Each list here ends with an empty entry. */
#ifndef PSW_REPORT_PROMETHEUS_METRICS_H
#define PSW_REPORT_PROMETHEUS_METRICS_H

enum psw_metric_shape {
    PSW_AS_IS,
    PSW_AS_SECONDS, /* from ns */
    PSW_AS_LENGTH,
    PSW_BY_REASON,
    PSW_BY_PERCENTILE,
    PSW_BY_CAUSE
};

/* A name that ends in "_total" is a counter, and any other a gauge. */
struct psw_metric {
    enum psw_metric_shape shape;
    const char *name, *key, *help;
};

struct psw_metric_label {
    const char *name, *key;
};

/* The metrics of each row of a list, or of each row of an inner list that those rows have. */
struct psw_metric_scope {
    const char *prefix;
    const struct psw_metric *metrics;
    const char *list; /* NULL for the report itself */
    struct psw_metric_label labels[7];
    const char *inner_list;
    struct psw_metric_label inner_label;
};

extern const struct psw_metric_scope psw_metric_scopes[];

#endif
