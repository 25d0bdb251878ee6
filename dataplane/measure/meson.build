dataplane_sources += files(
  'figures.c',
  'members.c',
  'packets.c',
  'timeline.c',
)
