core_sources += files(
  'addresses.c', 'align.c', 'config.c', 'keys.c', 'layout.c', 'normalise.c', 'read.c', 'read_classes.c',
  'read_ports.c', 'resolve.c', 'scalars.c', 'validate.c', 'values.c')
core_sources += files('group.c', 'label.c', 'lists.c', 'place.c', 'read_traffic.c', 'validate_traffic.c')
