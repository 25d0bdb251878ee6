dataplane_sources += files('eal.c', 'eal_files.c', 'eal_lcores.c', 'eal_log.c')
dataplane_sources += files('idle.c', 'lcore.c', 'switch.c')
