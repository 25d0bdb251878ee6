dataplane_sources += files('answer.c', 'changes.c', 'fit.c', 'reload.c', 'requests.c',
  'steps.c')
