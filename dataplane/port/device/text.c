/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/device/text.h"

#include "base/error.h"
#include "host/pci.h"

#include <pcap/pcap.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

struct psw_device_text psw_device_name(const char *device)
{
    struct psw_device_text name;
    struct psw_pci_address address = psw_pci_address(device);
    if (address.text[0])
        device = address.text;
    else if (!strncmp(device, "vdev:", 5))
        device += 5;
    snprintf(name.text, sizeof(name.text), "%.*s", (int)strcspn(device, ","), device);
    return name;
}

bool psw_device_is(const char *device, const char *driver)
{
    struct psw_device_text name = psw_device_name(device);
    /* Drivers also answer to the prefix of older releases, and virtio_user to none. */
    bool prefixed = !strncmp(name.text, "net_", 4) || !strncmp(name.text, "eth_", 4);
    return !strncmp(name.text + (prefixed ? 4 : 0), driver, strlen(driver));
}

struct psw_device_text psw_device_argument(const char *device, const char *key, unsigned n)
{
    struct psw_device_text value = {""};
    const size_t length = strlen(key);
    for (const char *at = strchr(device, ','); at; at = strchr(at, ',')) {
        at++;
        if (strncmp(at, key, length) != 0 || at[length] != '=' || n--)
            continue;
        at += length + 1;
        snprintf(value.text, sizeof(value.text), "%.*s", (int)strcspn(at, ","), at);
        break;
    }
    return value;
}

static bool has_key(const char *argument, const char *const *keys)
{
    const size_t length = strcspn(argument, "=,");
    while (*keys && (strlen(*keys) != length || strncmp(*keys, argument, length) != 0))
        keys++;
    return *keys;
}

struct psw_device_text psw_device_without(const char *device, const char *const *keys)
{
    struct psw_device_text kept = {""};
    for (const char *at = device; at && *at; at = strchr(at + 1, ',')) {
        const size_t used = strlen(kept.text);
        if (at == device || !has_key(at + 1, keys))
            snprintf(kept.text + used, sizeof(kept.text) - used, "%.*s",
                     (int)strcspn(at + 1, ",") + 1, at);
    }
    return kept;
}

bool psw_device_is_memif_client(const char *device)
{
    const struct psw_device_text role = psw_device_argument(device, "role", 0);
    return !strstr(role.text, "server") && !strstr(role.text, "master");
}

bool psw_device_is_on(const char *device, const char *key)
{
    return psw_device_argument(device, key, 0).text[0] > '0';
}

static int read_capture(const char *path, bool loops, struct psw_device_captures *captures,
                        struct psw_error *error)
{
    struct stat status;
    if (stat(path, &status))
        return psw_fail(error, -EINVAL, "cannot read %s: %s", path, strerror(errno));
    /* A pipe can be read only once, and that is for the driver to do. */
    if (!S_ISREG(status.st_mode))
        return 0;
    char reason[PCAP_ERRBUF_SIZE];
    pcap_t *file = pcap_open_offline(path, reason);
    if (!file)
        return psw_fail(error, -EINVAL, "cannot read %s: %s", path, reason);
    const int link_type = pcap_datalink(file);
    struct pcap_pkthdr *header;
    const unsigned char *bytes;
    for (; loops && pcap_next_ex(file, &header, &bytes) == 1; captures->looped++)
        if (header->caplen > captures->longest)
            captures->longest = header->caplen;
    pcap_close(file);
    if (link_type != DLT_EN10MB)
        return psw_fail(error, -EINVAL,
                        "%s holds %s, and net_pcap takes only Ethernet; use pathswitch replay",
                        path, pcap_datalink_val_to_description_or_dlt(link_type));
    return 0;
}

int psw_device_captures(const char *device, struct psw_device_captures *captures,
                        struct psw_error *error)
{
    *captures = (struct psw_device_captures){0};
    if (!psw_device_is(device, "pcap"))
        return 0;
    const bool loops = psw_device_is_on(device, "infinite_rx");
    for (unsigned n = 0;; n++) {
        struct psw_device_text path = psw_device_argument(device, "rx_pcap", n);
        int result = path.text[0] ? read_capture(path.text, loops, captures, error) : 0;
        if (result || !path.text[0])
            return result;
    }
}
