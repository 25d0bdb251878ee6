core_sources += files('config.c', 'layout.c', 'resolve.c', 'values.c')
