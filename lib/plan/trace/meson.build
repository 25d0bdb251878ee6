core_sources += files(
  'book.c',
  'cycle.c',
  'flows.c',
  'headers.c',
  'rates.c',
  'shortfall.c',
  'streams.c',
  'suggest.c',
  'trace.c',
)
