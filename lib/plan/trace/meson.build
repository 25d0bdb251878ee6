core_sources += files(
  'shortfall.c',
  'suggest.c',
  'trace.c',
)
