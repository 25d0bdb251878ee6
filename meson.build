project('pathswitch', 'c',
  version: '0.3.0',
  license: 'BSD-3-Clause',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'warning_level=2', 'werror=true', 'buildtype=release'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DPSW_VERSION="@0@"'.format(meson.project_version()),
  # Plans must come out the same on every machine, so no fused multiply-add.
  '-ffp-contract=off',
  '-fno-semantic-interposition',
  '-Wshadow', '-Wmissing-prototypes',
  language: 'c')

# Counting edges costs so little that the unit tests can share the build.
if get_option('fuzz') == 'edges'
  add_project_arguments('-fsanitize-coverage=inline-8bit-counters,pc-table', language: 'c')
elif get_option('fuzz') == 'true'
  add_project_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

fs = import('fs')

# With a folder after it, prints the names of its C files. A new file needs a reconfiguration.
list_sources = ['sh', '-c', 'cd "$0" && ls *.c']

subdir('lib')
subdir('dataplane')

pathswitch = executable('pathswitch', cli_sources, dependencies: dataplane_dep, install: true)

custom_target('manual',
  output: ['man1', 'pathswitch.bash'],
  command: [pathswitch, 'generate', '--manual', '@OUTPUT0@', '--completion', '@OUTPUT1@'],
  install: true,
  install_dir: [get_option('mandir'), get_option('datadir') / 'bash-completion' / 'completions'])

documentation = get_option('datadir') / 'doc' / 'pathswitch'
install_data('README.md', 'LICENSE', install_dir: documentation)
install_subdir('docs', install_dir: documentation)
foreach folder : ['config', 'pcap']
  install_subdir(folder, install_dir: documentation / 'examples')
  # The manual's links and commands name them as in the source tree.
  install_symlink(folder, pointing_to: 'examples' / folder, install_dir: documentation)
endforeach
install_data('config/pathswitch.service', install_dir: 'lib/systemd/system')
subdir('examples')

if get_option('tests')
  subdir('benchmarks')
  subdir('tests')
endif
