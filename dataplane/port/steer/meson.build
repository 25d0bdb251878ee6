dataplane_sources += files(
  'ranges.c',
  'rings.c',
  'rules.c',
)
