dataplane_sources += files(
  'af_packet.c', 'af_xdp.c', 'device.c', 'device_text.c', 'headers.c', 'host.c', 'inspect.c',
  'inspect_ports.c', 'interface.c',
  'memif.c', 'memif_guard.c',
  'mirror.c', 'netdev.c', 'offload.c', 'pci.c', 'pool.c', 'port.c', 'receiver.c', 'screen.c',
  'sender.c', 'sockets.c', 'validate.c', 'xdp_program.c',
)
# libdpdk.pc names no drivers, since EAL loads them; the ring driver is also called directly.
dataplane_libraries += [dependency('libbpf'), cc.find_library('rte_net_ring')]
