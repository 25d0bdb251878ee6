fabric_sources += files('tsc.c')
