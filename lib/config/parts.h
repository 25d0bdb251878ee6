/* SPDX-License-Identifier: BSD-3-Clause */
/* The folder whose files add to a configuration's lists. */
#ifndef PSW_CONFIG_PARTS_H
#define PSW_CONFIG_PARTS_H

#include <pathswitch/config.h>

/* One part as it would be after `add` or `remove`. */
struct psw_part_change {
    const char *name;   /* its file in the folder */
    const char *text;   /* decoded; NULL if it goes */
    const char *source; /* what stands for the text in messages */
};

/* As psw_config_load, as if the change, which may be NULL, had been made to the folder. */
int psw_config_load_changed(const char *path, const struct psw_part_change *change,
                            struct psw_config **config, struct psw_error *error);

/* Refuses a name under which a file would not be read as a part, or not lie in the folder. */
int psw_check_part_name(const char *name, struct psw_error *error);

struct psw_part_names {
    char **names;
    size_t count;
};

/* The parts of a folder, and `extra` if it is not NULL, in order. A missing folder has none. */
int psw_parts_list(const char *folder, const char *extra, struct psw_part_names *list,
                   struct psw_error *error);
void psw_part_names_release(struct psw_part_names *list);

#endif
