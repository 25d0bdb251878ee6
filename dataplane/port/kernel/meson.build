dataplane_sources += files(
  'af_packet.c',
  'af_xdp.c',
  'interface.c',
  'large.c',
  'mirror.c',
  'netdev.c',
  'netlink.c',
  'notes.c',
  'programs.c',
  'sender.c',
  'sockets.c',
)
