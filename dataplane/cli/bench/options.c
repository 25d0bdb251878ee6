/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/bench/options.h"

#include "base/file.h"
#include "config/values.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_PORTS 4
/* Faster than a core with small frames, so that the fabric is the limit and not its ports. */
#define DEFAULT_RATE 100000000000ULL
#define MAX_SIZES (PSW_BENCH_MAX_CASES / PSW_PATTERN_STREAMS)

/* The first option of each row has no meaning beside the others. */
static const char *const conflicts[][16] = {
    {"config", "switch", "ports", "rate", "wall-clock"},
    {"switch", "ports", "rate"},
    {"csv", "json"},
    {"capture", "pattern", "size", "stream", "burst"},
    {"stream", "pattern", "burst", "resolution", "tolerance", "attempts"},
    {"load", "resolution", "tolerance", "attempts"},
    {"send", "capture", "pattern", "size", "stream", "burst", "load", "duration", "repeats",
     "resolution", "tolerance", "attempts", "csv", "html"},
};
static const char *const needs[][2] = {{"send", "config"}, {"speed", "send"}, {"loop", "send"}};

static int check_combination(const struct cli_arguments *arguments, struct psw_error *error)
{
    for (size_t row = 0; row < RTE_DIM(conflicts); row++)
        for (const char *const *other = conflicts[row] + 1; *other; other++)
            if (cli_value(arguments, conflicts[row][0]) && cli_value(arguments, *other))
                return psw_fail(error, -EINVAL, "--%s does not go with --%s; leave one out",
                                conflicts[row][0], *other);
    for (size_t row = 0; row < RTE_DIM(needs); row++)
        if (cli_value(arguments, needs[row][0]) && !cli_value(arguments, needs[row][1]))
            return psw_fail(error, -EINVAL, "--%s needs --%s", needs[row][0], needs[row][1]);
    if (arguments->eal_count && !cli_value(arguments, "config"))
        return psw_fail(error, -EINVAL, "EAL options need --config");
    return 0;
}

/* Copies the next item of a list into `item`, without spaces. Returns false at the list's end. */
static bool next_item(const char **list, const char *separators, char item[PSW_NAME_SIZE + 1])
{
    if (!*list)
        return false;
    const char *start = *list + strspn(*list, " "), *end = start + strcspn(start, separators);
    *list = *end ? end + 1 : NULL;
    while (end > start && end[-1] == ' ')
        end--;
    snprintf(item, PSW_NAME_SIZE + 1, "%.*s", (int)(end - start), start);
    return true;
}

static int read_rate(const char *option, const char *text, uint64_t *rate, struct psw_error *error)
{
    struct psw_error cause;
    return psw_parse_rate(text, rate, &cause)
               ? psw_fail(error, -EINVAL, "--%s: %s", option, cause.message)
               : 0;
}

static int read_config(const struct cli_arguments *arguments, struct cli_bench_job *job,
                       struct psw_error *error)
{
    job->real_ports = cli_value(arguments, "config");
    const char *path = cli_value(arguments, job->real_ports ? "config" : "switch");
    if (path)
        return psw_config_load(path, &job->config, error);
    unsigned ports = DEFAULT_PORTS;
    uint64_t rate = DEFAULT_RATE;
    int result = cli_unsigned(arguments, "ports", 2, PSW_MAX_PORTS, &ports, error);
    if (!result && cli_value(arguments, "rate"))
        result = read_rate("rate", cli_value(arguments, "rate"), &rate, error);
    if (result)
        return result;
    job->config = psw_config_create();
    if (!job->config)
        return psw_fail_memory(error);
    for (unsigned port = 0; port < ports; port++) {
        char name[PSW_NAME_SIZE];
        snprintf(name, sizeof(name), "p%u", port);
        psw_config_add_port(job->config, name, rate);
    }
    return psw_config_resolve(job->config, error);
}

static int find_port(const struct psw_config *config, const char *option, const char *name,
                     unsigned *port, struct psw_error *error)
{
    int found = psw_config_find_port(config, name);
    if (found < 0)
        return psw_fail(error, -EINVAL, "--%s: there is no port '%s'; the ports are %s to %s",
                        option, name, config->ports[0].name,
                        config->ports[config->port_count - 1].name);
    *port = (unsigned)found;
    return 0;
}

static int add_stream(const char *text, struct cli_bench_job *job, struct psw_error *error)
{
    char from[PSW_NAME_SIZE + 1], to[PSW_NAME_SIZE + 1];
    const char *rest = text;
    if (!next_item(&rest, ",", from) || !next_item(&rest, ",", to) || !rest)
        return psw_fail(error, -EINVAL, "--stream %s: write FROM,TO,RATE, such as %s,%s,100M", text,
                        job->config->ports[0].name, job->config->ports[1].name);
    struct psw_demand *stream = &job->suite.streams[job->suite.stream_count++];
    if (find_port(job->config, "stream", from, &stream->from, error) ||
        find_port(job->config, "stream", to, &stream->to, error) ||
        read_rate("stream", rest, &stream->rate, error))
        return -EINVAL;
    if (stream->from == stream->to || !stream->rate)
        return psw_fail(error, -EINVAL, "--stream %s: give two different ports and a rate above 0",
                        text);
    for (const struct psw_demand *other = job->suite.streams; other < stream; other++)
        if (other->from == stream->from && other->to == stream->to)
            return psw_fail(error, -EINVAL, "--stream %s: that pair is given twice; keep one",
                            text);
    return 0;
}

/* Returns how many there are, or an error. */
static int read_sizes(const char *list, unsigned sizes[MAX_SIZES], struct psw_error *error)
{
    int count = 0;
    for (char item[PSW_NAME_SIZE + 1], *end; next_item(&list, ",", item); count++) {
        unsigned long size = strtoul(item, &end, 10);
        if (count == MAX_SIZES)
            return psw_fail(error, -EINVAL, "--size: give at most %d sizes", MAX_SIZES);
        if (!strcasecmp(item, "imix"))
            size = PSW_BENCH_IMIX;
        else if (*end || size < PSW_BENCH_MIN_SIZE || size > PSW_BENCH_MAX_SIZE)
            return psw_fail(error, -EINVAL,
                            "--size %s: give %d to %d bytes with the checksum, or imix", item,
                            PSW_BENCH_MIN_SIZE, PSW_BENCH_MAX_SIZE);
        sizes[count] = (unsigned)size;
    }
    return count;
}

/* Returns a bit for each pattern, or an error. */
static int read_patterns(const char *list, struct psw_error *error)
{
    int chosen = 0;
    for (char item[PSW_NAME_SIZE + 1]; next_item(&list, ",", item);) {
        unsigned pattern = 0;
        while (pattern < PSW_PATTERN_STREAMS && strcasecmp(item, psw_pattern_name(pattern)) != 0)
            pattern++;
        if (pattern == PSW_PATTERN_STREAMS)
            return psw_fail(
                error, -EINVAL,
                "--pattern %s: choose among uniform, permutation, hotspot, incast and bursty",
                item);
        chosen |= 1 << pattern;
    }
    return chosen;
}

/* Each pattern at each size. With neither given: every size once, and every pattern once. */
static int read_cases(const struct cli_arguments *arguments, struct psw_suite *suite,
                      struct psw_error *error)
{
    const char *size_list = cli_value(arguments, "size"),
               *pattern_list = cli_value(arguments, "pattern");
    bool own_pattern = suite->capture || suite->stream_count;
    const char *usual = own_pattern ? "64" : "64,128,256,512,1024,1280,1518,imix";
    unsigned sizes[MAX_SIZES];
    int size_count = read_sizes(size_list ? size_list : usual, sizes, error);
    int patterns = read_patterns(pattern_list ? pattern_list : "uniform", error);
    if (size_count < 0 || patterns < 0)
        return -EINVAL;
    if (own_pattern)
        patterns = 1 << (suite->capture ? PSW_PATTERN_CAPTURE : PSW_PATTERN_STREAMS);
    for (unsigned pattern = 0; pattern <= PSW_PATTERN_CAPTURE; pattern++)
        for (int i = 0; patterns >> pattern & 1 && i < size_count; i++)
            suite->cases[suite->case_count++] = (struct psw_case){pattern, sizes[i]};
    for (unsigned pattern = PSW_PATTERN_UNIFORM + 1;
         !own_pattern && !size_list && !pattern_list && pattern < PSW_PATTERN_STREAMS; pattern++)
        suite->cases[suite->case_count++] = (struct psw_case){pattern, PSW_BENCH_MIN_SIZE};
    return 0;
}

static int read_suite(const struct cli_arguments *arguments, struct cli_bench_job *job,
                      struct psw_error *error)
{
    struct psw_suite *suite = &job->suite;
    bool streams = cli_value(arguments, "stream");
    *suite = (struct psw_suite){
        .streams = calloc(arguments->given_count + 1, sizeof(*suite->streams)),
        .capture = cli_value(arguments, "capture"),
        .burst = 256,
        .load = streams ? 1 : 0,
        .seconds = job->real_ports || streams ? 1 : 0.05,
        .longest = cli_value(arguments, "capture") && !cli_value(arguments, "duration") ? 10 : 0,
        .repeats = 3,
        .rules = {.resolution = 0.01, .attempts = job->real_ports ? 3 : 1},
    };
    if (!suite->streams)
        return psw_fail_memory(error);
    if (cli_unsigned(arguments, "burst", 1, 4096, &suite->burst, error) ||
        cli_number(arguments, "load", 1e-6, PSW_MAX_PORTS, &suite->load, error) ||
        cli_number(arguments, "duration", 0.001, 86400, &suite->seconds, error) ||
        cli_unsigned(arguments, "repeats", 1, PSW_BENCH_MAX_REPEATS, &suite->repeats, error) ||
        cli_number(arguments, "resolution", 1e-4, 0.5, &suite->rules.resolution, error) ||
        cli_number(arguments, "tolerance", 0, 0.5, &suite->rules.tolerance, error) ||
        cli_unsigned(arguments, "attempts", 1, 100, &suite->rules.attempts, error))
        return -EINVAL;
    for (const char *text; (text = cli_nth_value(arguments, "stream", suite->stream_count));)
        if (add_stream(text, job, error))
            return -EINVAL;
    return read_cases(arguments, suite, error);
}

static int read_playback(const struct cli_arguments *arguments, struct cli_bench_job *job,
                         struct psw_error *error)
{
    struct psw_playback *playback = &job->playback;
    *playback = (struct psw_playback){.speed = 1, .loops = 1};
    const char *text = cli_value(arguments, "send"), *path = text;
    char port[PSW_NAME_SIZE + 1];
    if (!next_item(&path, "=", port) || !path || !*path)
        return psw_fail(error, -EINVAL, "--send %s: write PORT=TRACE, such as %s=trace.pcap", text,
                        job->config->ports[0].name);
    if (find_port(job->config, "send", port, &playback->port, error) ||
        cli_number(arguments, "speed", 1e-6, 1e9, &playback->speed, error) ||
        cli_unsigned(arguments, "loop", 1, 1000000000, &playback->loops, error))
        return -EINVAL;
    return psw_capture_open(path, NULL, &playback->capture, error);
}

/* A page that cannot be written should be known before the minutes that it takes to fill it. */
static int check_page(const struct cli_arguments *arguments, const struct cli_bench_job *job,
                      struct psw_error *error)
{
    const char *page = cli_value(arguments, "html");
    struct psw_file file = {0};
    int result = psw_file_protect(job->config->path, page, error);
    if (!result)
        result = psw_file_protect(job->config->fabric.plan, page, error);
    if (!result)
        result = psw_file_protect(job->suite.capture, page, error);
    if (!result && page)
        result = psw_file_begin(&file, page, error);
    psw_file_abandon(&file);
    return result;
}

int cli_bench_read(const struct cli_arguments *arguments, struct cli_bench_job *job,
                   struct psw_error *error)
{
    *job = (struct cli_bench_job){0};
    int result = check_combination(arguments, error);
    if (!result)
        result = read_config(arguments, job, error);
    if (!result)
        result = cli_value(arguments, "send") ? read_playback(arguments, job, error)
                                              : read_suite(arguments, job, error);
    return result ? result : check_page(arguments, job, error);
}

void cli_bench_release(struct cli_bench_job *job)
{
    psw_capture_close(job->playback.capture);
    free(job->suite.streams);
    psw_config_destroy(job->config);
}
