core_sources += files(
  'hosts.c', 'link.c', 'mpacket.c', 'pcap.c', 'pcapng.c', 'reader.c', 'source.c', 'steady.c', 'survey.c',
  'writer.c')
core_sources += files('codec.c', 'wrapper.c')
