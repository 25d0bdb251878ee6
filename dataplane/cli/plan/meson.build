cli_sources += files(
  'bounds.c',
  'config.c',
  'lcores.c',
  'matrix.c',
  'plan.c',
  'text.c',
  'trace.c',
)
