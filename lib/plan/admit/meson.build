core_sources += files(
  'admission.c',
  'demand.c',
)
