dataplane_sources += files(
  'pool.c',
  'pool_memory.c',
  'pool_size.c',
  'pool_stack.c',
  'ports.c',
  'stand_in.c',
  'validate.c',
)
subdir('bpf')
subdir('check')
subdir('device')
subdir('kernel')
subdir('offload')
subdir('steer')
# libdpdk.pc names no drivers, since EAL loads them; the ring driver is also called directly.
dataplane_libraries += [dependency('libbpf'), dependency('libxdp'), cc.find_library('rte_net_ring')]
