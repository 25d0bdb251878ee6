cli_sources += files(
  'bounds.c',
  'config.c',
  'lcores.c',
  'matrix.c',
  'plan.c',
  'suggestion.c',
  'text.c',
  'trace.c',
)
