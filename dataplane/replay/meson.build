dataplane_sources += files('figures.c')
