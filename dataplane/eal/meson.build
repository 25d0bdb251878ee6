dataplane_sources += files(
  'eal.c',
  'files.c',
  'lcores.c',
  'log.c',
  'realtime.c',
)
