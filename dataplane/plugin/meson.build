# SPDX-License-Identifier: BSD-3-Clause
nodes = static_library('psw_nodes', 'control.c', 'holder.c', 'nodes.c', dependencies: fabric_dep)
nodes_dep = declare_dependency(link_whole: nodes)

# The fabric comes from the shared library; the static ones after it only add telemetry.
shared_module('pathswitch-graph',
  link_whole: nodes, link_with: [library, dataplane], dependencies: [dpdk_dep, core_libraries],
  link_args: ['-Wl,--exclude-libs=ALL', '-Wl,-z,defs'],
  install: true)
