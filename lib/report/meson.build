core_sources += files(
  'drops.c',
  'histogram.c',
  'json_text.c',
  'live.c',
  'prometheus.c',
  'prometheus_metrics.c',
  'table.c',
  'writer.c',
)
subdir('html')
subdir('traffic')
