dataplane_sources += files(
  'counters.c',
  'device.c',
  'memif.c',
  'memif_guard.c',
  'memif_listener.c',
  'probe.c',
  'recover.c',
  'screen.c',
  'start.c',
  'text.c',
  'traits.c',
  'vhost.c',
)
# Only the driver knows which queues a guest uses.
dataplane_libraries += cc.find_library('rte_net_vhost')
