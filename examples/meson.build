# SPDX-License-Identifier: BSD-3-Clause
install_data('forwarder.c', 'graph.c', 'ports.h', 'switch.cfg',
  install_dir: documentation / 'examples' / 'library')

# The tests build them against the installed files. These targets are for editors and clang-tidy.
executable('forwarder', 'forwarder.c', dependencies: [library_dep, dpdk_dep],
  build_by_default: false)
executable('graph', 'graph.c', dependencies: dpdk_dep, build_by_default: false)
