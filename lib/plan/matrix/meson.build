core_sources += files(
  'labels.c',
  'matrix.c',
  'pair_list.c',
  'read.c',
  'sheet.c',
  'units.c',
)
