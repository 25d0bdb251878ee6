/* SPDX-License-Identifier: BSD-3-Clause */
#include "process.h"

#include "control/find.h"
#include "eal/eal.h"

#include <rte_mbuf.h>
#include <stdlib.h>
#include <unistd.h>

int process_start(struct process *process, const char *text, char **words, int word_count)
{
    const struct psw_eal_options options = {
        .heap = 64 << 20, .words = words, .word_count = word_count};
    if (!mkdtemp(strcpy(process->folder, "/tmp/pathswitch-XXXXXX")) ||
        setenv("RUNTIME_DIRECTORY", process->folder, 1) ||
        psw_config_parse(text, strlen(text), "test", &process->config, NULL) ||
        psw_eal_start(process->config, &options, NULL))
        return -1;
    process->pool = rte_pktmbuf_pool_create("test", 4095, 0, 0, 512, SOCKET_ID_ANY);
    return !process->pool;
}

void process_stop(struct process *process)
{
    char root[64];
    psw_control_root(root, sizeof(root));
    rte_mempool_free(process->pool);
    psw_eal_stop();
    rmdir(root);
    rmdir(process->folder);
    psw_config_destroy(process->config);
}
