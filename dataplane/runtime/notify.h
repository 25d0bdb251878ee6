/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Telling systemd the state of the service, as sd_notify(3) describes. Without systemd, nothing.
 * It is one datagram of a stable protocol, which is not worth depending on libsystemd for.
 */
#ifndef PSW_RUNTIME_NOTIFY_H
#define PSW_RUNTIME_NOTIFY_H

/* Lines of KEY=VALUE, such as "READY=1". */
void psw_notify(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
