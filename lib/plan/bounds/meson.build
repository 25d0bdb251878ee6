core_sources += files(
  'bounds.c',
  'edf.c',
  'levels.c',
  'promise.c',
  'refusal.c',
  'search.c',
  'supply.c',
)
