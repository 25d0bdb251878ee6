dataplane_sources += files(
  'backup.c',
  'bond.c',
  'describe.c',
  'duplicates.c',
  'hosts.c',
  'lacp.c',
  'lacp_link.c',
  'port.c',
  'prp.c',
  'trailer.c',
  'watcher.c',
)
