/* SPDX-License-Identifier: BSD-3-Clause */
/* The lists and ranges of `pathswitch model`. What is accepted as a permutation must be routed. */
#include "model/list.h"
#include "model/range.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void route(const struct psw_list *list)
{
    uint32_t n = list->count % 3 ? 1 : 3, *central = calloc(list->count, sizeof(*central));
    struct psw_clos clos = {n, n, list->count / n};
    if (central && !psw_model_route(&clos, list->items, central, NULL) &&
        psw_model_route_check(&clos, list->items, central, NULL))
        abort();
    free(central);
    struct psw_benes *benes;
    if (psw_model_benes(list->items, list->count, &benes, NULL))
        return;
    for (uint32_t input = 0; input < list->count; input++)
        if (psw_model_benes_follow(benes, input) != list->items[input])
            abort();
    psw_model_benes_destroy(benes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    if (!text)
        return 0;
    struct psw_error error;
    struct psw_list list;
    struct psw_range range;
    if (!psw_list_parse(text, "list", &list, &error))
        route(&list);
    psw_list_release(&list);
    psw_list_parse_bits(text, "word", &list, &error);
    psw_list_release(&list);
    psw_range_parse(text, "ports", true, &range, &error);
    psw_range_parse(text, "load", false, &range, &error);
    free(text);
    return 0;
}
