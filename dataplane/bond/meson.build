dataplane_sources += files(
  'backup.c',
  'describe.c',
  'duplicates.c',
  'engine.c',
  'hosts.c',
  'lacp.c',
  'lacp_link.c',
  'memberships.c',
  'port.c',
  'prp.c',
  'trailer.c',
  'watcher.c',
)
