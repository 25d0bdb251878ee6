cli_sources += files(
  'reload.c',
  'run.c',
  'serve.c',
  'stats.c',
  'upgrade.c',
)
