core_sources += files(
  'addresses.c',
  'classes.c',
  'explain.c',
  'sample.c',
  'void.c',
  'way.c',
)
