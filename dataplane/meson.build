dpdk = dependency('libdpdk', include_type: 'system')
# Processors without PREFETCHW, among those that DPDK runs on, take it for a no-op.
# DPDK names an old processor, for which the compiler would choose a bit scan that is slow on AMD.
dpdk_dep = declare_dependency(
  compile_args: ['-DALLOW_EXPERIMENTAL_API', cc.get_supported_arguments('-mprfchw', '-mtune=generic')],
  include_directories: include_directories(
    dpdk.version().version_compare('< 23') ? ['compat/sse'] : [], is_system: true),
  dependencies: [dpdk, dependency('threads')])
dataplane_includes = include_directories('.')

# The fabric and its forwarding: what the command, the library and the plugin share.
fabric_sources = []
subdir('clock')
subdir('fabric')
subdir('forward')
fabric = static_library('psw_fabric', fabric_sources,
  include_directories: dataplane_includes, dependencies: [core_dep, dpdk_dep], pic: true)
fabric_dep = declare_dependency(
  link_with: fabric, include_directories: dataplane_includes, dependencies: [core_dep, dpdk_dep])

# What only the command needs: ports, lcores, replay and the benchmark.
dataplane_sources = []
dataplane_libraries = []
subdir('bench')
subdir('bond')
subdir('eal')
subdir('host')
subdir('measure')
subdir('port')
subdir('replay')
subdir('runtime')
dataplane = static_library('psw_dataplane', dataplane_sources,
  dependencies: [fabric_dep, dataplane_libraries])
dataplane_dep = declare_dependency(
  link_with: dataplane, dependencies: [fabric_dep, dataplane_libraries])

subdir('cli')
subdir('library')
subdir('plugin')
