# SPDX-License-Identifier: BSD-3-Clause
cmocka = dependency('cmocka', required: false)
if cmocka.found()
  subdir('unit')
endif
subdir('fuzz')
subdir('qemu')
subdir('system')
