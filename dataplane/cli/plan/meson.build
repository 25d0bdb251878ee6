cli_sources += files(
  'config.c',
  'matrix.c',
  'plan.c',
  'text.c',
  'trace.c',
)
