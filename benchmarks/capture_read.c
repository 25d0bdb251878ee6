/* SPDX-License-Identifier: BSD-3-Clause */
/* capture_read FILE: how fast the reader and libpcap go through the same capture. */
#include "capture/reader.h"

#include <math.h>
#include <pcap/pcap.h>
#include <stdio.h>
#include <time.h>

#define ROUNDS 3

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static uint64_t read_with_ours(const char *path)
{
    struct psw_capture *capture;
    struct psw_record record;
    uint64_t packets = 0;
    if (psw_capture_open(path, NULL, &capture, NULL))
        return 0;
    while (psw_capture_next(capture, &record, NULL) > 0)
        packets++;
    psw_capture_close(capture);
    return packets;
}

static uint64_t read_with_libpcap(const char *path)
{
    char message[PCAP_ERRBUF_SIZE];
    pcap_t *capture = pcap_open_offline(path, message);
    struct pcap_pkthdr *header;
    const uint8_t *data;
    uint64_t packets = 0;
    if (!capture)
        return 0;
    while (pcap_next_ex(capture, &header, &data) == 1)
        packets++;
    pcap_close(capture);
    return packets;
}

int main(int count, char **words)
{
    double ours = 0, theirs = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        double start = seconds();
        uint64_t packets = count == 2 ? read_with_ours(words[1]) : 0;
        double middle = seconds();
        if (!packets || read_with_libpcap(words[1]) != packets) {
            fputs("usage: capture_read FILE, a capture that libpcap reads whole\n", stderr);
            return 2;
        }
        theirs = fmax(theirs, (double)packets / (seconds() - middle));
        ours = fmax(ours, (double)packets / (middle - start));
    }
    printf("reading alone: %.1f Mpps, libpcap %.1f Mpps, ratio %.2f\n", ours / 1e6, theirs / 1e6,
           ours / theirs);
    return 0;
}
