core_sources += files(
  'axis.c',
  'bench.c',
  'chart.c',
  'delay.c',
  'frame.c',
  'heat_map.c',
  'html.c',
  'model.c',
  'parts.c',
  'plan.c',
  'replay.c',
  'traffic.c',
)
