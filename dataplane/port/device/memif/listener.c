/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/device/memif/listener.h"

#include "port/device/device.h"
#include "port/device/text.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

/* Empty for a port that is no memif. */
static struct psw_device_text socket_of(const struct psw_port *port)
{
    const struct psw_device *device = port->state;
    if (port->driver != &psw_memif_driver || !device || !device->text)
        return (struct psw_device_text){""};
    const struct psw_device_text name = psw_device_argument(device->text, "socket", 0);
    return name.text[0] ? name : (struct psw_device_text){"/run/memif.sock"};
}

static bool listens_on(int descriptor, const char *name)
{
    struct sockaddr_un address = {0};
    socklen_t address_size = sizeof(address), size = sizeof(int);
    int listening = 0;
    if (getsockopt(descriptor, SOL_SOCKET, SO_ACCEPTCONN, &listening, &size) || !listening ||
        getsockname(descriptor, (struct sockaddr *)&address, &address_size) ||
        address.sun_family != AF_UNIX)
        return false;
    const size_t abstract = !address.sun_path[0];
    return !strncmp(address.sun_path + abstract, name, sizeof(address.sun_path) - abstract);
}

/* EAL goes on polling the descriptor, so its number goes to something that never has news. */
static void silence(int descriptor)
{
    const int silent = eventfd(0, EFD_CLOEXEC);
    if (silent < 0)
        return;
    dup3(silent, descriptor, O_CLOEXEC);
    close(silent);
}

void psw_memif_stop_listening(const struct psw_ports *ports, const struct psw_port *port)
{
    const struct psw_device_text name = socket_of(port);
    if (!name.text[0])
        return;
    for (const struct psw_port *other = ports->port; other < ports->port + ports->count; other++)
        if (other != port && !strcmp(socket_of(other).text, name.text))
            return;
    DIR *descriptors = opendir("/proc/self/fd");
    if (!descriptors)
        return;
    for (const struct dirent *entry; (entry = readdir(descriptors));) {
        const int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (listens_on(descriptor, name.text))
            silence(descriptor);
    }
    closedir(descriptors);
}
