dataplane_sources += files('eal.c', 'eal_files.c', 'eal_lcores.c', 'eal_log.c')
