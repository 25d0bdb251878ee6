# SPDX-License-Identifier: BSD-3-Clause
# Each NAME.c is one program.
foreach name : run_command(list_sources, meson.current_source_dir(), check: false).stdout().split()
  executable(fs.stem(name), name, dependencies: dataplane_dep)
endforeach
