subdir('matrix') # reading a typed matrix
subdir('frame')  # the paper's stages, from traffic to the schedule
subdir('admit')  # whether reservations fit
subdir('void')   # whether they can carry anything
subdir('bounds') # their delay bounds and deadlines
subdir('core')   # the lcores' time, and the wire bounds
subdir('trace')  # reservations from a capture

core_sources += files(
  'burst.c',
  'configure.c',
  'deadlines.c',
  'json.c',
  'json_config.c',
  'json_core.c',
  'memory.c',
  'reach.c',
  'warnings.c',
)
