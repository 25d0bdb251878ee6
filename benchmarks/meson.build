# SPDX-License-Identifier: BSD-3-Clause
# Each NAME.c is one program, but for the wire, which is preloaded into one.
foreach name : run_command(list_sources, meson.current_source_dir(), check: false).stdout().split()
  if name != 'peer_wire.c'
    executable(fs.stem(name), name, dependencies: dataplane_dep)
  endif
endforeach
shared_module('peer_wire', 'peer_wire.c', name_prefix: '', dependencies: dataplane_dep,
  link_args: '-Wl,--exclude-libs=ALL')
