/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/void/explain.h"

#include "config/label.h"
#include "config/place.h"

void psw_void_reason_text(const struct psw_config *config,
                          const struct psw_reservation *reservation, const struct psw_void *lost,
                          struct psw_error *reason)
{
    const char *from = config->ports[reservation->from].name;
    const char *to = config->ports[__builtin_ctzll(lost->ports)].name;
    const struct psw_port_config *port = &config->ports[lost->detail % PSW_MAX_PORTS];
    switch (lost->reason) {
    case PSW_VOID_PATCH:
        psw_error_set(reason, "'%s' is patched to '%s'; remove the patch", port->name,
                      config->ports[port->patch].name);
        break;
    case PSW_VOID_NO_VLAN:
        psw_error_set(reason, "'%s' and '%s' share no VLAN; give them one", from, to);
        break;
    case PSW_VOID_OTHER_VLAN:
        psw_error_set(reason,
                      "'%s' and '%s' do not share the VLAN that it matches; give it to both", from,
                      to);
        break;
    case PSW_VOID_BAD_SOURCE:
        psw_error_set(reason, "the bridge drops packets from a group's address or from zero; "
                              "write the sender's address as its source_mac");
        break;
    case PSW_VOID_LINK_LOCAL:
        psw_error_set(reason,
                      "a bridge does not forward link-local groups; add bridge = { pass = [ "
                      "\"01:80:c2:00:00:%02zx\" ]; }",
                      lost->detail);
        break;
    case PSW_VOID_STATIC_GROUP:
        psw_error_set(reason, "'groups' sends its group only to other ports; add '%s' there", to);
        break;
    case PSW_VOID_STATIC_HOST:
        psw_error_set(reason, "the host that it matches is in the macs of '%s'; lead it there",
                      port->name);
        break;
    case PSW_VOID_ROUTED:
        psw_error_set(reason, "the prefixes of '%s' take what it matches; lead it there",
                      port->name);
        break;
    case PSW_VOID_FILTER:
        psw_error_set(reason, "the filter on %s drops its packets; narrow the filter",
                      psw_line_text(config, config->filters[lost->detail].line).text);
        break;
    case PSW_VOID_SHADOWED:
        psw_error_set(reason, "the reservation on %s matches its packets first; %s",
                      psw_line_text(config, config->reservations[lost->detail].line).text,
                      reservation->match ? "list the narrower match before the wider"
                                         : "narrow that match");
        break;
    case PSW_VOID_CLASS:
        psw_error_set(reason,
                      "no packet can be in the class '%s', whose keys contradict each other or "
                      "are all taken by earlier classes; correct them, list the class earlier",
                      config->classes[reservation->traffic_class].name);
        break;
    case PSW_VOID_NO_CLASS:
        psw_error_set(reason, "each class of the pair has a reservation of its own; remove one");
        break;
    }
}

void psw_explain_void(const struct psw_config *config, const struct psw_reservation *reservation,
                      const struct psw_void *lost, struct psw_error *warning)
{
    struct psw_error reason;
    char where[48] = "";
    psw_void_reason_text(config, reservation, lost, &reason);
    if (lost->ports != psw_reservation_ports(reservation))
        snprintf(where, sizeof(where), " to %d of its ports", __builtin_popcountll(lost->ports));
    psw_config_error(warning, config, reservation->line,
                     "the reservation %s can carry nothing%s, and has no bound%s: %s, or %s",
                     psw_reservation_label(config, reservation).text, where, *where ? " there" : "",
                     reason.message, *where ? "list fewer ports" : "remove the reservation");
}
