cli_sources += files(
  'generate.c',
  'generate_completion.c',
  'generate_manual.c',
  'help.c',
  'options.c',
)
