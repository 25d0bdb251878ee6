/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Eight merging units, or the relay that listens to them:
 *
 *     samples send|count INTERFACE PERIODS
 *
 * `count` ends once each unit's last sample has come, or after a long silence. It prints
 * "listening" first, and at the end how many came intact and in order from each unit.
 */
#include <arpa/inet.h>
#include <err.h>
#include <net/if.h>
#include <netpacket/packet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum {
    UNITS = 8,
    SIZE = 126,
    PERIOD_NS = 250000,
    ETHERTYPE = 0x88ba,
    NUMBER_AT = 22,
    BATCH = 256
};

static uint8_t packets[BATCH][SIZE];
static struct iovec pieces[BATCH];
static struct mmsghdr messages[BATCH];

/* The headers of IEC 61850-9-2, then the sample's number and a filling that depends on it. */
static void make_sample(uint8_t *packet, uint8_t unit, uint32_t number)
{
    const uint8_t group[] = {0x01, 0x0c, 0xcd, 0x04, 0x00, unit + 1};
    const uint8_t source[] = {0x02, 0, 0, 0, 1, unit + 1};
    const uint8_t header[] = {
        ETHERTYPE >> 8, ETHERTYPE & 0xff, 0x40, unit, 0, SIZE - 14, 0, 0, 0, 0};
    memset(packet, (uint8_t)number, SIZE);
    memcpy(packet, group, sizeof(group));
    memcpy(packet + 6, source, sizeof(source));
    memcpy(packet + 12, header, sizeof(header));
    memcpy(packet + NUMBER_AT, &number, sizeof(number));
}

static void send_samples(int wire, uint32_t periods)
{
    struct timespec due;
    clock_gettime(CLOCK_MONOTONIC, &due);
    for (uint32_t number = 0; number < periods; number++) {
        for (unsigned unit = 0; unit < UNITS; unit++)
            make_sample(packets[unit], unit, number);
        if (sendmmsg(wire, messages, UNITS, 0) != UNITS)
            err(1, "sendmmsg");
        due.tv_sec += (due.tv_nsec + PERIOD_NS) / 1000000000;
        due.tv_nsec = (due.tv_nsec + PERIOD_NS) % 1000000000;
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    }
}

static void count_samples(int wire, uint32_t periods)
{
    const int room = 128 << 20;
    const struct timeval silence = {.tv_sec = 10};
    if (setsockopt(wire, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)) ||
        setsockopt(wire, SOL_SOCKET, SO_RCVTIMEO, &silence, sizeof(silence)))
        err(1, "setsockopt");
    puts("listening");
    fflush(stdout);

    uint32_t good[UNITS] = {0}, next[UNITS] = {0}, ended = 0;
    int count;
    while (ended < UNITS && (count = recvmmsg(wire, messages, BATCH, MSG_WAITFORONE, NULL)) > 0) {
        for (int i = 0; i < count; i++) {
            const uint8_t unit = (packets[i][5] - 1U) % UNITS;
            uint8_t expected[SIZE];
            uint32_t number;
            memcpy(&number, packets[i] + NUMBER_AT, sizeof(number));
            make_sample(expected, unit, number);
            if (number < next[unit] || messages[i].msg_len != SIZE ||
                memcmp(packets[i], expected, SIZE) != 0)
                errx(1, "sample %u of unit %u is damaged or out of order", number, unit + 1U);
            good[unit]++;
            next[unit] = number + 1;
            ended += next[unit] == periods;
        }
        /* An emulated CPU has no time to wake for each. */
        if (count < BATCH)
            usleep(5000);
    }
    for (unsigned unit = 0; unit < UNITS; unit++)
        printf("%u\n", good[unit]);
}

int main(int count, char **words)
{
    if (count != 4)
        errx(2, "usage: samples send|count INTERFACE PERIODS");
    const int sending = strcmp(words[1], "send") == 0;
    const struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                        .sll_protocol = sending ? 0 : htons(ETHERTYPE),
                                        .sll_ifindex = (int)if_nametoindex(words[2])};
    const int wire = socket(AF_PACKET, SOCK_RAW, 0);
    if (!address.sll_ifindex || bind(wire, (const struct sockaddr *)&address, sizeof(address)))
        err(1, "%s", words[2]);
    for (unsigned i = 0; i < BATCH; i++) {
        pieces[i] = (struct iovec){packets[i], SIZE};
        messages[i].msg_hdr = (struct msghdr){.msg_iov = &pieces[i], .msg_iovlen = 1};
    }
    (sending ? send_samples : count_samples)(wire, strtoul(words[3], NULL, 10));
    return 0;
}
