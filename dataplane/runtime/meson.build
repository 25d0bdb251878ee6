dataplane_sources += files(
  'idle.c',
  'lcore.c',
  'live.c',
  'notify.c',
  'status.c',
  'switch.c',
  'telemetry.c',
  'telemetry_client.c',
)
subdir('reload')
