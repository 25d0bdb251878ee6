dataplane_sources += files(
  'af_packet.c',
  'af_xdp.c',
  'headers.c',
  'interface.c',
  'mirror.c',
  'netdev.c',
  'offload.c',
  'receiver.c',
  'sender.c',
  'sockets.c',
  'xdp_program.c',
)
