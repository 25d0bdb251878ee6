core_sources += files(
  'error.c',
  'file.c',
  'nearest.c',
  'text.c',
  'utf8.c',
)
