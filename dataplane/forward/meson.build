fabric_sources += files(
  'bridge.c',
  'classes.c',
  'forward.c',
  'prefixes.c',
  'statics.c',
  'tables.c',
  'vlan.c',
)
