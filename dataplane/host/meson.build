dataplane_sources += files(
  'drivers.c',
  'host.c',
  'pci.c',
)
