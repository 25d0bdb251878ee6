dataplane_sources += files(
  'inspect.c',
  'ports.c',
  'punctuality.c',
  'rings.c',
)
