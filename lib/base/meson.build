core_sources += files(
  'error.c',
  'file.c',
  'nearest.c',
  'spelling.c',
  'text.c',
  'utf8.c',
)
