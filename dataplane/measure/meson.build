dataplane_sources += files(
  'figures.c',
  'packets.c',
  'timeline.c',
)
