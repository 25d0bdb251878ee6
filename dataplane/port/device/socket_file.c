/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/device/socket_file.h"

#include "base/error.h"
#include "port/device/text.h"

#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define LONGEST_PATH (sizeof(((struct sockaddr_un *)0)->sun_path) - 1)

static struct psw_device_text listening_path(const char *device)
{
    if (psw_device_is(device, "vhost") && !psw_device_is_on(device, "client"))
        return psw_device_argument(device, "iface", 0);
    if (psw_device_is(device, "virtio_user") && psw_device_is_on(device, "server"))
        return psw_device_argument(device, "path", 0);
    if (!psw_device_is(device, "memif") || psw_device_is_memif_client(device) ||
        !strstr(psw_device_argument(device, "socket-abstract", 0).text, "no"))
        return (struct psw_device_text){""};
    const struct psw_device_text path = psw_device_argument(device, "socket", 0);
    return path.text[0] ? path : (struct psw_device_text){"/run/memif.sock"};
}

void psw_socket_file_remove_dead(const char *device)
{
    const struct psw_device_text path = listening_path(device);
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    struct stat status;
    if (strlen(path.text) >= sizeof(address.sun_path) || lstat(path.text, &status) ||
        !S_ISSOCK(status.st_mode))
        return;
    memcpy(address.sun_path, path.text, strlen(path.text));
    /* A living listener answers a datagram socket with EPROTOTYPE, and never hears of it. */
    const int asker = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (asker < 0)
        return;
    if (connect(asker, (const struct sockaddr *)&address, sizeof(address)) && errno == ECONNREFUSED)
        unlink(path.text);
    close(asker);
}

/* Each is -1 where it stays as it is. */
struct owner {
    uid_t user;
    gid_t group;
};

static bool read_id(const char *text, unsigned *id)
{
    const size_t digits = strspn(text, "0123456789");
    if (!digits || digits > 9 || text[digits])
        return false;
    *id = (unsigned)strtoul(text, NULL, 10);
    return true;
}

static int find_owner(const char *text, struct owner *owner, struct psw_error *error)
{
    *owner = (struct owner){(uid_t)-1, (gid_t)-1};
    if (!text)
        return 0;
    char name[256];
    snprintf(name, sizeof(name), "%.*s", (int)strcspn(text, ":"), text);
    const struct passwd *user = getpwnam(name);
    if (user)
        owner->user = user->pw_uid;
    else if (name[0] && !read_id(name, &owner->user))
        return psw_fail(error, -EINVAL,
                        "socket_owner: there is no user \"%s\"; getent passwd lists them", name);
    const char *colon = strchr(text, ':');
    const struct group *group = colon ? getgrnam(colon + 1) : NULL;
    if (group)
        owner->group = group->gr_gid;
    else if (colon && !read_id(colon + 1, &owner->group))
        return psw_fail(error, -EINVAL,
                        "socket_owner: there is no group \"%s\"; getent group lists them",
                        colon + 1);
    return 0;
}

static struct psw_device_text any_path(const char *device)
{
    if (psw_device_is(device, "vhost"))
        return psw_device_argument(device, "iface", 0);
    if (psw_device_is(device, "virtio_user"))
        return psw_device_argument(device, "path", 0);
    return psw_device_argument(psw_device_is(device, "memif") ? device : "", "socket", 0);
}

int psw_socket_file_check(const struct psw_port_config *config, struct psw_error *error)
{
    const struct psw_device_text path = any_path(config->device);
    struct psw_device_text listening = listening_path(config->device);
    if (!path.text[0] && psw_device_is(config->device, "vhost"))
        return psw_fail(error, -EINVAL, "a vhost device needs a socket; add ,iface=/run/NAME.sock");
    /* DPDK's vhost library would cut it short in silence. */
    if (strlen(path.text) > LONGEST_PATH)
        return psw_fail(
            error, -EINVAL,
            "its socket's path has %zu bytes, and a socket takes %zu; choose a shorter one",
            strlen(path.text), LONGEST_PATH);
    if (!listening.text[0] && (config->socket_owner || config->socket_mode))
        return psw_fail(
            error, -EINVAL,
            "with client=1 the peer makes the socket; remove socket_owner and socket_mode");
    if (!listening.text[0])
        return 0;
    struct stat status;
    if (!lstat(listening.text, &status) && !S_ISSOCK(status.st_mode))
        return psw_fail(error, -EEXIST, "%s exists, and is no socket; choose another path",
                        listening.text);
    const char *folder = dirname(listening.text);
    if (stat(folder, &status) ? errno != EACCES : !S_ISDIR(status.st_mode))
        return psw_fail(error, -ENOENT, "there is no folder %s for its socket; make it first",
                        folder);
    return find_owner(config->socket_owner, &(struct owner){0}, error);
}

int psw_socket_file_grant(const struct psw_port_config *config, struct psw_error *error)
{
    const struct psw_device_text path = listening_path(config->device);
    struct owner owner;
    const int result = find_owner(config->socket_owner, &owner, error);
    if (result)
        return result;
    /* The folder may be the guest's user's, who could put a link in the socket's place. */
    if (config->socket_mode &&
        fchmodat(AT_FDCWD, path.text, config->socket_mode, AT_SYMLINK_NOFOLLOW))
        return psw_fail(error, -EIO, "cannot set the mode of %s: %s", path.text, strerror(errno));
    if (config->socket_owner && lchown(path.text, owner.user, owner.group))
        return psw_fail(error, -EIO, "cannot give %s to %s: %s; run as root, or with CAP_CHOWN",
                        path.text, config->socket_owner, strerror(errno));
    return 0;
}
