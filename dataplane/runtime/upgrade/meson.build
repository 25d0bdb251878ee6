dataplane_sources += files('alias.c', 'give_way.c', 'successor.c', 'take_over.c')
