dataplane_sources += files(
  'arrivals.c',
  'bonds.c',
  'links.c',
  'notes.c',
  'outputs.c',
  'pass.c',
  'rates.c',
  'replay.c',
  'rss.c',
  'traces.c',
  'variants.c',
)
