cli_sources += files(
  'bench.c',
  'options.c',
)
