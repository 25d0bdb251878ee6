dataplane_sources += files(
  'live.c',
  'loop/holdup.c',
  'loop/idle.c',
  'loop/receive.c',
  'loop/slots.c',
  'loop/thread.c',
  'loop/transmit.c',
  'model.c',
  'notify.c',
  'status.c',
  'switch.c',
  'telemetry.c',
  'telemetry_client.c',
  'telemetry_flat.c',
)
subdir('reload')
subdir('upgrade')
