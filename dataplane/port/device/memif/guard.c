/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/device/memif/guard.h"

#include "base/error.h"

#include <dirent.h>
#include <poll.h>
#include <pthread.h>
#include <rte_interrupts.h>
#include <sys/eventfd.h>

/* Without /proc the guard cannot see the thread's work, and lets it go this often. */
#define BLIND_WAIT_MS 10

struct psw_memif_guard {
    pthread_mutex_t lock; /* over the next three */
    struct psw_gate *gates[PSW_MAX_PORTS];
    unsigned count;
    bool holding; /* the thread is held, so the gates are open */
    struct rte_intr_handle *handle;
    int recall; /* readable while the thread is away, so that it comes straight back */
    int stop;
    int work; /* the thread's epoll set, or -1 */
};

static bool watches(int set, int descriptor)
{
    char text[128];
    snprintf(text, sizeof(text), "/proc/self/fdinfo/%d", set);
    FILE *info = fopen(text, "re");
    if (!info)
        return false;
    bool found = false;
    while (!found && fgets(text, sizeof(text), info))
        found = !strncmp(text, "tfd:", 4) && strtol(text + 4, NULL, 10) == descriptor;
    fclose(info);
    return found;
}

/* EAL does not give out the set, and makes a new one whenever a callback comes or goes. */
static void find_work(struct psw_memif_guard *guard)
{
    if (watches(guard->work, guard->recall))
        return;
    guard->work = -1;
    DIR *all = opendir("/proc/self/fdinfo");
    if (!all)
        return;
    for (const struct dirent *entry; guard->work < 0 && (entry = readdir(all));) {
        const int set = (int)strtol(entry->d_name, NULL, 10);
        if (watches(set, guard->recall))
            guard->work = set;
    }
    closedir(all);
}

static void set_holding(struct psw_memif_guard *guard, bool holding)
{
    pthread_mutex_lock(&guard->lock);
    guard->holding = holding;
    for (unsigned i = 0; i < guard->count; i++)
        (holding ? psw_gate_open : psw_gate_close)(guard->gates[i]);
    pthread_mutex_unlock(&guard->lock);
}

static void hold(void *argument)
{
    struct psw_memif_guard *guard = argument;
    set_holding(guard, true);
    eventfd_read(guard->recall, &(eventfd_t){0});
    find_work(guard);
    struct pollfd wakers[] = {{.fd = guard->stop, .events = POLLIN},
                              {.fd = guard->work, .events = POLLIN}};
    poll(wakers, RTE_DIM(wakers), guard->work < 0 ? BLIND_WAIT_MS : -1);
    set_holding(guard, false);
    if (!wakers[0].revents)
        eventfd_write(guard->recall, 1);
}

static void destroy(struct psw_memif_guard *guard)
{
    eventfd_write(guard->stop, 1);
    while (rte_intr_callback_unregister(guard->handle, hold, guard) == -EAGAIN)
        usleep(100);
    rte_intr_instance_free(guard->handle);
    close(guard->recall);
    close(guard->stop);
    free(guard);
}

static struct psw_memif_guard *create(void)
{
    struct psw_memif_guard *guard = malloc(sizeof(*guard));
    if (!guard)
        return NULL;
    *guard = (struct psw_memif_guard){
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .handle = rte_intr_instance_alloc(RTE_INTR_INSTANCE_F_PRIVATE),
        .recall = eventfd(1, EFD_CLOEXEC | EFD_NONBLOCK),
        .stop = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
        .work = -1,
    };
    if (guard->recall >= 0 && guard->stop >= 0 && !rte_intr_fd_set(guard->handle, guard->recall) &&
        !rte_intr_type_set(guard->handle, RTE_INTR_HANDLE_EXT) &&
        !rte_intr_callback_register(guard->handle, hold, guard))
        return guard;
    destroy(guard);
    return NULL;
}

int psw_memif_guard_add(struct psw_ports *ports, struct psw_port *port, struct psw_error *error)
{
    struct psw_gate *gate = psw_memif_gate(port);
    if (!gate)
        return 0;
    if (!ports->guard && !(ports->guard = create()))
        return psw_fail(error, -EIO, "cannot watch the memif ports: out of descriptors or memory");
    struct psw_memif_guard *guard = ports->guard;
    pthread_mutex_lock(&guard->lock);
    guard->gates[guard->count++] = gate;
    if (!guard->holding)
        psw_gate_close(gate);
    pthread_mutex_unlock(&guard->lock);
    return 0;
}

void psw_memif_guard_remove(struct psw_ports *ports, struct psw_port *port)
{
    struct psw_memif_guard *guard = ports->guard;
    if (!guard)
        return;
    pthread_mutex_lock(&guard->lock);
    for (unsigned i = 0; i < guard->count; i++)
        if (guard->gates[i] == psw_memif_gate(port))
            guard->gates[i] = guard->gates[--guard->count];
    pthread_mutex_unlock(&guard->lock);
    if (guard->count)
        return;
    destroy(guard);
    ports->guard = NULL;
}
