dataplane_sources += files(
  'host.c',
  'pci.c',
)
