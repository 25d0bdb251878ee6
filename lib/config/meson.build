# load.c leads through the steps: syntax, then read (by the tables of keys), validate and resolve.
core_sources += files(
  'align.c', 'config.c', 'group.c', 'label.c', 'load.c', 'match.c', 'parts.c', 'place.c',
  'store.c', 'values.c')
core_sources += files(
  'syntax/normalise.c', 'syntax/tree.c')
core_sources += files(
  'keys/keys.c', 'keys/lists.c', 'keys/scalars.c')
core_sources += files(
  'read/classes.c', 'read/forwarding.c', 'read/match.c', 'read/ports.c', 'read/settings.c',
  'read/traffic.c')
core_sources += files(
  'validate/addresses.c', 'validate/ceilings.c', 'validate/ports.c', 'validate/reservations.c',
  'validate/roles.c', 'validate/validate.c')
core_sources += files(
  'resolve/bonds.c', 'resolve/layout.c', 'resolve/resolve.c')
