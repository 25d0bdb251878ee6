dataplane_sources += files(
  'arrivals.c', 'figures.c', 'notes.c', 'outputs.c', 'packets.c', 'pass.c', 'rates.c',
  'replay.c', 'timeline.c', 'traces.c', 'variants.c')
