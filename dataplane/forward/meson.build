fabric_sources += files(
  'bridge.c',
  'classes.c',
  'flows.c',
  'forward.c',
  'ip.c',
  'prefixes.c',
  'statics.c',
  'tables.c',
  'vlan.c',
)
