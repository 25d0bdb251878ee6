cli_sources += files(
  'benes.c',
  'cascade.c',
  'clos.c',
  'contention.c',
  'decode.c',
  'lists.c',
  'match.c',
  'route.c',
  'sweep.c',
  'tables.c',
)
