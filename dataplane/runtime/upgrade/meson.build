dataplane_sources += files('alias.c', 'give_way.c', 'predecessor.c', 'successor.c', 'take_over.c')
