core_sources += files(
  'compare.c',
  'pairs.c',
  'text.c',
  'traffic.c',
)
