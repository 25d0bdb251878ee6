dataplane_sources += files(
  'attach.c',
  'counters.c',
  'device.c',
  'memif/guard.c',
  'memif/listener.c',
  'memif/memif.c',
  'nic/flows.c',
  'nic/patterns.c',
  'nic/reserved.c',
  'nic/stamps.c',
  'probe.c',
  'recover.c',
  'screen.c',
  'socket_file.c',
  'start.c',
  'text.c',
  'traits.c',
  'vhost.c',
)
# Only the driver knows which queues a guest uses.
dataplane_libraries += cc.find_library('rte_net_vhost')
