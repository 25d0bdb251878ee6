core_sources += files(
  'cells.c',
  'compare.c',
  'pairs.c',
  'promises.c',
  'rates.c',
  'reservations.c',
  'text.c',
  'traffic.c',
  'verdict.c',
  'worst.c',
)
