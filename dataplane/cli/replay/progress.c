/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/replay/progress.h"

#include "report/table.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define REDRAW_SECONDS 0.1

bool cli_progress_wanted(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && (!terminal || strcmp(terminal, "dumb") != 0);
}

/* A line that wraps cannot be drawn over. */
static int line_width(void)
{
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) || size.ws_col < 2 ? 79 : size.ws_col - 1;
}

void cli_progress_draw(void *context, const char *activity, uint64_t packets, double fraction)
{
    static const char done[] = "########################";
    struct cli_progress *progress = context;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    double now = (double)clock.tv_sec + (double)clock.tv_nsec / 1e9;
    if (!progress->shown || packets < progress->packets)
        progress->began = now;
    progress->packets = packets;
    if (progress->shown && now - progress->drawn < REDRAW_SECONDS)
        return;
    char line[160], left[40] = "";
    if (fraction > 0 && now - progress->began > 1)
        snprintf(left, sizeof(left), ", %.0f s left", (now - progress->began) * (1 / fraction - 1));
    int width = sizeof(done) - 1;
    snprintf(line, sizeof(line), "%s [%-*.*s] %3.0f%% %s packets%s", activity, width,
             (int)(fraction * width), done, 100 * fraction, psw_rate_text((double)packets).text,
             left);
    fprintf(stderr, "\r%.*s\033[K", line_width(), line);
    progress->shown = true;
    progress->drawn = now;
}

void cli_progress_clear(struct cli_progress *progress)
{
    if (progress->shown)
        fputs("\r\033[K", stderr);
    progress->shown = false;
}
