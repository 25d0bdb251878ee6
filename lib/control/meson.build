core_sources += files('ask.c', 'find.c', 'protocol.c')
