# SPDX-License-Identifier: BSD-3-Clause
# version.map lists what is exported. The linker takes in only what those names reach.
exported = meson.current_source_dir() / 'version.map'
wanted = []
foreach word : fs.read(exported).split()
  if word.startswith('psw_')
    wanted += '-Wl,--undefined=' + word.strip(';')
  endif
endforeach
library = shared_library('pathswitch', 'version.c',
  dependencies: fabric_dep,
  link_args: ['-Wl,--version-script=' + exported, '-Wl,-Bsymbolic-functions', wanted],
  link_depends: exported,
  version: '2.0.0',
  soversion: 2,
  install: true)
library_dep = declare_dependency(link_with: library, include_directories: core_includes)

install_subdir(meson.project_source_root() / 'lib' / 'include' / 'pathswitch',
  install_dir: get_option('includedir'))

# DPDK is not required here: a program that plans needs none, and one that forwards names its own.
import('pkgconfig').generate(
  name: 'pathswitch',
  description: 'A switch fabric for DPDK with guaranteed rates and delays',
  libraries: ['-L${libdir}', '-lpathswitch'],
  variables: ['plugin=${libdir}/libpathswitch-graph.so'])
