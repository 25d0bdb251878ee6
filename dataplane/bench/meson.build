dataplane_sources += files(
  'generator.c', 'learn.c', 'median.c', 'pattern.c', 'pattern_capture.c', 'playback.c', 'probe.c',
  'report.c', 'report_text.c', 'search.c', 'sink.c', 'subject_fabric.c',
  'subject_ports.c', 'subject_wire.c', 'suite.c', 'trial.c', 'trial_json.c', 'workload.c')
