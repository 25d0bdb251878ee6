dataplane_sources += files(
  'device.c',
  'memif.c',
  'memif_guard.c',
  'screen.c',
  'text.c',
)
