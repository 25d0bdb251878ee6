cli_sources += files(
  'progress.c',
  'replay.c',
  'setup.c',
)
