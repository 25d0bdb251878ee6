fabric_sources += files()
