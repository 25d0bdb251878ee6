dataplane_sources += files(
  'cutter.c',
  'headers.c',
  'offload.c',
  'whole.c',
)
