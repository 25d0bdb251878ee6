cli_sources += files(
  'reload.c',
  'run.c',
  'stats.c',
)
