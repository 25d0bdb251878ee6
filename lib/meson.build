# Everything that works without DPDK.
core_sources = []
core_libraries = [
  cc.find_library('bz2', has_headers: 'bzlib.h'),
  cc.find_library('m'),
  dependency('jansson'),
  dependency('libconfig'),
  dependency('liblz4'),
  dependency('liblzma'),
  dependency('libpcap'),
  dependency('libzstd'),
  dependency('zlib'),
]
core_includes = include_directories('.', 'include')

subdir('base')
subdir('capture')
subdir('config')
subdir('control')
subdir('model')
subdir('plan')
subdir('report')

core = static_library('psw_core', core_sources,
  include_directories: core_includes, dependencies: core_libraries, pic: true)
core_dep = declare_dependency(
  link_with: core, include_directories: core_includes, dependencies: core_libraries)
