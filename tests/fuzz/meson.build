# SPDX-License-Identifier: BSD-3-Clause
# Each fuzz_NAME.c is a libFuzzer target, with its seeds in seeds/NAME. Other builds only know how
# to compile them, for clang-tidy's sake.
foreach name : run_command(list_sources, meson.current_source_dir(), check: false).stdout().split()
  if get_option('fuzz') != 'false'
    executable(fs.stem(name), name, dependencies: dataplane_dep, link_args: '-fsanitize=fuzzer',
      c_args: '-Wno-missing-prototypes')
  else
    static_library(fs.stem(name), name, dependencies: dataplane_dep, build_by_default: false,
      c_args: '-Wno-missing-prototypes')
  endif
endforeach
