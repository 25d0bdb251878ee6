cli_sources = files(
  'check.c',
  'commands.c',
  'main.c',
)
subdir('bench')
subdir('live')
subdir('model')
subdir('plan')
subdir('replay')
subdir('usage')
