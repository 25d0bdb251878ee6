dataplane_sources += files(
  'inspect.c',
  'ports.c',
)
