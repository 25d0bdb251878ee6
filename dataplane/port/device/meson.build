dataplane_sources += files(
  'device.c',
  'memif.c',
  'memif_guard.c',
  'pci.c',
  'screen.c',
  'text.c',
)
