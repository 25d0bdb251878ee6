# Each AREA/test_NAME.c is a cmocka program, built as AREA_NAME with the other .c files of its
# folder. The areas of lib/ are linked without DPDK, which keeps lib/ free of it.
areas = {
  'capture': core_dep, 'config': core_dep, 'model': core_dep,
  'plan': core_dep, 'report': core_dep,
  'bench': dataplane_dep, 'fabric': dataplane_dep, 'port': dataplane_dep,
  'bond': dataplane_dep, 'clock': dataplane_dep, 'device': dataplane_dep,
  'replay': dataplane_dep,
  'forward': dataplane_dep,
  'promises': dataplane_dep, 'wire': dataplane_dep,
  'runtime': dataplane_dep,
  'library': dataplane_dep, 'plugin': [nodes_dep, dataplane_dep],
}
foreach area, area_dep : areas
  programs = []
  support = []
  foreach name : run_command(list_sources, meson.current_source_dir() / area,
                             check: false).stdout().split()
    if name.startswith('test_')
      programs += name
    else
      support += area / name
    endif
  endforeach
  shared = []
  if support.length() > 0
    shared = static_library(area + '_support', support, dependencies: [area_dep, cmocka])
  endif
  foreach name : programs
    id = area + '_' + fs.stem(name).substring(5)
    program = executable(id, area / name, link_with: shared, dependencies: [area_dep, cmocka],
      override_options: ['optimization=1'])
    test(id, program, suite: area, timeout: 300, workdir: meson.project_source_root())
  endforeach
endforeach
