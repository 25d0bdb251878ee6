/* SPDX-License-Identifier: BSD-3-Clause */
#include "eal/eal.h"

#include "base/error.h"
#include "config/place.h"
#include "eal/files.h"
#include "eal/lcores.h"
#include "eal/log.h"
#include "host/host.h"
#include "host/pci.h"

#include <fcntl.h>
#include <limits.h>
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_lcore.h>
#include <rte_pdump.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_USER_WORDS 256
#define MEGABYTE ((size_t)1 << 20)
#define SPARE_PINNED (128 * MEGABYTE)
#define SPARE_ADDRESSES (1024 * MEGABYTE)

struct command_line {
    const char *words[MAX_USER_WORDS + 2 * PSW_MAX_PORTS + 32];
    int count;
    char megabytes[24], prefix[48];
    char *lcores;
    bool has_pci;
};

static void add(struct command_line *line, const char *option, const char *value)
{
    line->words[line->count++] = option;
    if (value)
        line->words[line->count++] = value;
}

static void add_plain_memory(struct command_line *line, size_t heap)
{
    snprintf(line->megabytes, sizeof(line->megabytes), "%zu",
             (heap + PSW_EAL_OWN_HEAP) / MEGABYTE + 1);
    add(line, "-m", line->megabytes);
}

static int initialise(struct command_line *line, bool verbose, struct psw_error *error)
{
    psw_eal_log_begin(verbose);
    /* EAL prints its usage, and some drivers their news, on standard output. */
    fflush(stdout);
    int output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    int result = rte_eal_init(line->count, (char **)line->words) < 0 ? -rte_errno : 0;
    fflush(stdout);
    if (output >= 0) {
        dup2(output, STDOUT_FILENO);
        close(output);
    }
    if (!result)
        return 0;
    psw_eal_log_show();
    if (result == -EINVAL)
        return psw_fail(error, result, "DPDK refused its options; see the lines above");
    return psw_fail(error, -EIO, "DPDK did not start: %s", psw_eal_log_reason(result).text);
}

int psw_eal_start_offline(size_t heap, bool verbose, struct psw_error *error)
{
    struct command_line line = {
        .words = {"pathswitch", "--no-huge", "--no-shconf", "--no-pci", "--no-telemetry"},
        .count = 5,
    };
    int result = psw_eal_map_main_lcore(&line.lcores, error);
    if (result)
        return result;
    add(&line, "--lcores", line.lcores);
    add_plain_memory(&line, heap);
    /* EAL makes a runtime folder even with nothing to put there, but carries on if it cannot. */
    const char *parent = getenv("RUNTIME_DIRECTORY");
    char *saved = parent ? strdup(parent) : NULL;
    setenv("RUNTIME_DIRECTORY", "/dev/null", 1);
    result = initialise(&line, verbose, error);
    if (saved)
        setenv("RUNTIME_DIRECTORY", saved, 1);
    else
        unsetenv("RUNTIME_DIRECTORY");
    free(saved);
    free(line.lcores);
    return result;
}

/* If words[i] is the option, its value or the next word; otherwise NULL. */
static const char *match(const struct psw_eal_options *options, unsigned i, const char *name)
{
    const size_t length = strlen(name);
    const char *word = options->words[i];
    if (strncmp(word, name, length) != 0)
        return NULL;
    if (!word[length])
        return i + 1 < options->word_count ? options->words[i + 1] : "";
    if (name[1] != '-')
        return word + length;
    return word[length] == '=' ? word + length + 1 : NULL;
}

static const char *given(const struct psw_eal_options *options, const char *name)
{
    const char *value = NULL;
    for (unsigned i = options->word_count; !value && i--;)
        value = match(options, i, name);
    return value;
}

/* From 25.11 on, EAL refuses an option that it is given twice. */
static void add_unless_given(struct command_line *line, const struct psw_eal_options *options,
                             const char *option, const char *value)
{
    if (!given(options, option))
        add(line, option, value);
}

static bool has_enough_hugepages(const struct psw_eal_options *options)
{
    return psw_host_free_hugepages("", -1) >= options->heap + PSW_EAL_OWN_HEAP;
}

/* Plain memory cannot grow, and a reload may need more. Devices pin all of it, used or not. */
static size_t with_spare(size_t heap, bool pinned)
{
    return heap + (pinned ? SPARE_PINNED : SPARE_ADDRESSES);
}

static void add_memory(struct command_line *line, const struct psw_eal_options *options)
{
    bool private = given(options, "--in-memory") || given(options, "--no-shconf");
    /* 25.11 calls --socket-mem --numa-mem. */
    bool insists = given(options, "--in-memory") || given(options, "--socket-mem") ||
                   given(options, "--numa-mem") || given(options, "--huge-dir") ||
                   given(options, "--huge-unlink");
    if (!given(options, "--no-huge") && (insists || has_enough_hugepages(options))) {
        if (!private && !given(options, "--huge-dir") && !psw_eal_can_share_hugepages())
            add(line, "--in-memory", NULL);
        /* A file for each page takes a descriptor each, and virtio-user can share only eight. */
        if (!given(options, "--legacy-mem") && !given(options, "--huge-unlink"))
            add_unless_given(line, options, "--single-file-segments", NULL);
        return;
    }
    add_unless_given(line, options, "--no-huge", NULL);
    add_unless_given(line, options, "--no-shconf", NULL);
    if (!given(options, "-m") && !given(options, "--memory-size"))
        add_plain_memory(line, with_spare(options->heap, line->has_pci));
}

/* Virtual devices are probed as their ports open, where a failure can name its line. */
static int add_devices(struct command_line *line, const struct psw_config *config,
                       const struct psw_eal_options *options, struct psw_error *error)
{
    if (given(options, "-b") || given(options, "--block"))
        return psw_fail(error, -EINVAL,
                        "leave out the block list: only the devices in the file are taken");
    bool any = given(options, "-a") || given(options, "--allow");
    for (unsigned i = 0; i < config->port_count; i++) {
        const struct psw_port_config *port = &config->ports[i];
        struct psw_pci_address address = psw_pci_address(port->device);
        struct psw_pci_problem problem;
        if (!address.text[0])
            continue;
        if (!port->optional && psw_pci_find_problem("", address, &problem)) {
            psw_config_error(error, config, port->line, "port \"%s\": %s; run: %s", port->name,
                             problem.what, problem.cure);
            return -ENODEV;
        }
        if (psw_pci_needs_hugepages("", address) && !has_enough_hugepages(options)) {
            psw_config_error(error, config, port->line,
                             "port \"%s\": %s is behind no IOMMU, and so needs hugepages; "
                             "pathswitch check says how many",
                             port->name, address.text);
            return -ENODEV;
        }
        add(line, "-a", port->device);
        any = true;
    }
    line->has_pci = any;
    if (!any)
        add_unless_given(line, options, "--no-pci", NULL);
    return 0;
}

/* -l and -c are left out, having become part of --lcores. */
static void add_user_words(struct command_line *line, const struct psw_eal_options *options)
{
    for (unsigned i = 0; i < options->word_count; i++)
        if (match(options, i, "-l") || match(options, i, "-c"))
            i += !options->words[i][2];
        else
            add(line, options->words[i], NULL);
}

static int compose(struct command_line *line, const struct psw_config *config,
                   const struct psw_eal_options *options, struct psw_error *error)
{
    if (options->word_count > MAX_USER_WORDS)
        return psw_fail(error, -EINVAL, "more than %d words of EAL options", MAX_USER_WORDS);
    int result = add_devices(line, config, options, error);
    if (!result && !given(options, "--lcores"))
        result = psw_eal_map_lcores(config, given(options, "-l"), given(options, "-c"),
                                    &line->lcores, error);
    if (result)
        return result;
    if (line->lcores)
        add(line, "--lcores", line->lcores);
    const char *chosen = given(options, "--file-prefix");
    const char *base = options->prefix ? options->prefix : PSW_EAL_PREFIX;
    result = psw_eal_claim_prefix(chosen ? chosen : base, chosen, line->prefix,
                                  sizeof(line->prefix), error);
    if (result)
        return result;
    add_unless_given(line, options, "--file-prefix", line->prefix);
    add_memory(line, options);
    add_user_words(line, options);
    return 0;
}

int psw_eal_start(const struct psw_config *config, const struct psw_eal_options *options,
                  struct psw_error *error)
{
    struct command_line line = {.words = {"pathswitch"}, .count = 1};
    int result = compose(&line, config, options, error);
    if (!result)
        result = initialise(&line, options->verbose || given(options, "--log-level"), error);
    free(line.lcores);
    if (result)
        return result;
    const unsigned workers = config->lcore_count ? config->lcore_count : 1;
    if (rte_lcore_count() <= workers)
        result = psw_fail(error, -EINVAL, "--lcores must name the main lcore and %u more", workers);
    else if (rte_pdump_init())
        result = psw_fail(error, -EIO, "cannot start the capture service: %s",
                          psw_eal_log_reason(rte_errno).text);
    if (result)
        psw_eal_stop();
    return result;
}

unsigned psw_eal_worker(unsigned index)
{
    unsigned lcore = rte_get_next_lcore(UINT_MAX, true, false);
    while (index--)
        lcore = rte_get_next_lcore(lcore, true, false);
    return lcore;
}

void psw_eal_stop(void)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof(folder), "%s", rte_eal_get_runtime_dir());
    rte_pdump_uninit();
    rte_eal_cleanup();
    psw_eal_remove_files(folder);
}
