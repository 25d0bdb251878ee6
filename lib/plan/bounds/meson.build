core_sources += files(
  'bounds.c',
  'edf.c',
  'levels.c',
  'outputs.c',
  'promise.c',
  'refusal.c',
  'search.c',
  'slack.c',
  'supply.c',
)
