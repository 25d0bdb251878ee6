/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/json_core.h"

#include "plan/burst.h"
#include "plan/json.h"
#include "plan/reach.h"

#include <errno.h>
#include <sys/param.h>

static int set_figures(json_t *object, uint64_t wire_ns, uint64_t burst)
{
    return json_object_set_new(object, "wire_bound_ns", psw_null_if_zero(wire_ns)) |
           json_object_set_new(object, "burst_out", psw_null_if_zero(burst));
}

/* If the lcores lack the time for one of its ports, the reservation as a whole has no bound. */
static int add_wire_bound(json_t *reservation, const struct psw_config *config,
                          const struct psw_core_plan *core, size_t index)
{
    const json_t *receivers = json_object_get(reservation, "receivers");
    uint64_t worst = 0, most = 0;
    bool served = true;
    size_t place = 0;
    int failed = 0;
    PSW_EACH_BIT (to, psw_reservation_ports(&config->reservations[index])) {
        json_t *row = receivers ? json_array_get(receivers, place++) : reservation;
        bool carries = !json_is_null(json_object_get(row, "bound_ns"));
        uint64_t wire_ns = carries ? psw_core_wire_bound(core, index, (unsigned)to) : 0;
        uint64_t burst = wire_ns ? psw_burst_out(config, index, (unsigned)to, wire_ns) : 0;
        served &= wire_ns || !carries;
        worst = MAX(worst, wire_ns);
        most = MAX(most, burst);
        failed |= set_figures(row, wire_ns, burst);
    }
    return failed | set_figures(reservation, served ? worst : 0, served ? most : 0);
}

int psw_json_add_core(json_t *report, const struct psw_config *config,
                      const struct psw_core_plan *core)
{
    const json_t *reservations = json_object_get(report, "reservations");
    int failed = json_object_set_new(report, "core", psw_core_json(config, core));
    for (size_t index = 0; !failed && index < config->reservation_count; index++)
        failed = add_wire_bound(json_array_get(reservations, index), config, core, index);
    return failed ? -ENOMEM : 0;
}
