cli_sources += files(
  'run.c',
  'stats.c',
)
