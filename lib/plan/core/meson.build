core_sources += files('costs.c', 'demand.c', 'describe.c', 'order.c', 'plan.c', 'search.c', 'wire.c')
