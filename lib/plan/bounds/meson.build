core_sources += files(
  'bounds.c',
  'changes.c',
  'edf.c',
  'inquiry.c',
  'levels.c',
  'outputs.c',
  'promise.c',
  'refusal.c',
  'search.c',
  'slack.c',
  'supply.c',
)
