/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A host's traffic for benchmarks/interfaces. Each host is eth0 in the network namespace of a PID.
 *
 *   talker stream FROM TO PER_SECOND SECONDS   prints each frame's delay in ns, or "lost"
 *   talker flood FROM PER_SECOND SECONDS       prints the number of broadcasts that it sent
 *
 * A delay lies between the kernel's two timestamps, as the frame leaves one host and as it reaches
 * the other. So it does not matter when this program gets a CPU, and no listener has to be woken.
 */
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <linux/if_packet.h>
#include <linux/net_tstamp.h>
#include <net/if.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define SECOND INT64_C(1000000000)
#define STREAM_TYPE 0x88ba
#define FLOOD_STEP_NS 100000
#define STRAGGLERS_NS (SECOND / 5)

struct frame {
    uint8_t to[6], from[6];
    uint16_t type, unused;
    uint32_t number;
    uint8_t rest[100];
};

static int64_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

static void rest(int64_t ns)
{
    nanosleep(&(struct timespec){ns / SECOND, ns % SECOND}, NULL);
}

static int open_host(const char *pid, uint16_t type, int stamps)
{
    char path[64];
    snprintf(path, sizeof(path), "/proc/%s/ns/net", pid);
    const int namespace = open(path, O_RDONLY);
    if (namespace < 0 || setns(namespace, CLONE_NEWNET) || close(namespace))
        err(1, "%s", path);
    const int host = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0);
    const struct sockaddr_ll address = {AF_PACKET, htons(type),
                                        .sll_ifindex = (int)if_nametoindex("eth0")};
    if (host < 0 || !address.sll_ifindex ||
        bind(host, (const struct sockaddr *)&address, sizeof(address)) ||
        setsockopt(host, SOL_SOCKET, SO_TIMESTAMPING, &stamps, sizeof(stamps)) ||
        setsockopt(host, SOL_SOCKET, SO_RCVBUFFORCE, &(int){16 << 20}, sizeof(int)))
        err(1, "eth0 of %s", pid);
    return host;
}

/* A frame that was sent comes back on the socket's error queue, with its time. */
static void collect(int host, int flags, int64_t *times, size_t count)
{
    for (;;) {
        struct frame frame;
        _Alignas(struct cmsghdr) char notes[256];
        struct msghdr message = {.msg_iov = &(struct iovec){&frame, sizeof(frame)},
                                 .msg_iovlen = 1,
                                 .msg_control = notes,
                                 .msg_controllen = sizeof(notes)};
        if (recvmsg(host, &message, flags) != sizeof(frame))
            return;
        for (struct cmsghdr *note = CMSG_FIRSTHDR(&message); note;
             note = CMSG_NXTHDR(&message, note)) {
            struct timespec time;
            if (note->cmsg_level != SOL_SOCKET || note->cmsg_type != SCM_TIMESTAMPING ||
                frame.number >= count)
                continue;
            memcpy(&time, CMSG_DATA(note), sizeof(time));
            /* A bridge's own veth stamps it for its sender once more. */
            if (!times[frame.number])
                times[frame.number] = time.tv_sec * SECOND + time.tv_nsec;
        }
    }
}

/* It never makes up for a late frame, so it keeps to a reservation of that period. */
static void stream(const char *from, const char *to, double rate, double seconds)
{
    const int talker = open_host(from, 0, SOF_TIMESTAMPING_TX_SOFTWARE | SOF_TIMESTAMPING_SOFTWARE);
    const int listener =
        open_host(to, STREAM_TYPE, SOF_TIMESTAMPING_RX_SOFTWARE | SOF_TIMESTAMPING_SOFTWARE);
    const size_t most = (size_t)(rate * seconds) + 1;
    int64_t *left = calloc(2 * most, sizeof(*left)), *came = left + most;
    if (!left)
        err(1, "%zu frames", most);
    sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){1});
    /* The kernel turns its stamps on a moment after it is asked to. */
    rest(SECOND / 20);
    struct frame frame = {{2, [5] = 2}, {2, [5] = 1}, .type = htons(STREAM_TYPE)};
    for (const int64_t end = now() + (int64_t)(seconds * SECOND);
         frame.number < most && now() < end; frame.number++) {
        if (send(talker, &frame, sizeof(frame), 0) < 0)
            err(1, "sending");
        rest((int64_t)(SECOND / rate));
        collect(talker, MSG_ERRQUEUE, left, most);
        collect(listener, 0, came, most);
    }
    rest(STRAGGLERS_NS);
    collect(listener, 0, came, most);
    for (size_t i = 0; i < frame.number; i++)
        if (!left[i])
            errx(1, "this kernel does not stamp what a veth sends");
        else if (came[i])
            printf("%lld\n", (long long)(came[i] - left[i]));
        else
            puts("lost");
    free(left);
}

static void flood(const char *from, double rate, double seconds)
{
    const int host = open_host(from, 0, 0);
    const uint8_t frame[60] = {255, 255, 255, 255, 255, 255, 2, [11] = 9, 0x88, 0xb5};
    const int64_t start = now();
    unsigned long sent = 0;
    for (double elapsed; (elapsed = (double)(now() - start) / SECOND) < seconds;)
        if ((double)sent < elapsed * rate)
            sent += send(host, frame, sizeof(frame), 0) > 0;
        else
            rest(FLOOD_STEP_NS);
    printf("%lu\n", sent);
}

static double number(const char *text)
{
    const double value = strtod(text, NULL);
    if (!(value > 0 && value <= 1e7))
        errx(2, "%s is no number between 0 and 10 million", text);
    return value;
}

int main(int count, char **words)
{
    if (count == 6 && !strcmp(words[1], "stream"))
        stream(words[2], words[3], number(words[4]), number(words[5]));
    else if (count == 5 && !strcmp(words[1], "flood"))
        flood(words[2], number(words[3]), number(words[4]));
    else
        errx(2, "scripts/bench-interfaces --only neighbours runs this program");
    return 0;
}
