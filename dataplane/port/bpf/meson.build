dataplane_sources += files(
  'assembler.c',
  'parse_ip.c',
  'parse_link.c',
  'programs.c',
  'sorter.c',
)
