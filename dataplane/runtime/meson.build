dataplane_sources += files(
  'cost.c',
  'cost_measure.c',
  'duty.c',
  'idle.c',
  'receive.c',
  'transmit.c',
  'lcore.c',
  'live.c',
  'notify.c',
  'status.c',
  'switch.c',
  'telemetry.c',
  'telemetry_client.c',
  'telemetry_flat.c',
)
subdir('reload')
subdir('upgrade')
