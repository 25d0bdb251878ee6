/* SPDX-License-Identifier: BSD-3-Clause */
/* Tables of keys, which both read a file's groups and check the fields that a program has set. */
#ifndef PSW_CONFIG_KEYS_H
#define PSW_CONFIG_KEYS_H

#include "config/limits.h"
#include "config/place.h"

#include <libconfig.h>
#include <pathswitch/config.h>

struct psw_key;

struct psw_reader {
    struct psw_config *config;
    struct psw_error *error;
    const struct psw_key *top; /* the keys of the whole file, to say where a stray one belongs */
};

/* `field` is the key's offset within the object that the group fills. */
typedef int psw_read_value(const struct psw_reader *reader, const config_setting_t *setting,
                           const struct psw_key *key, void *field);

struct psw_key {
    const char *name; /* NULL ends a table */
    psw_read_value *read;
    size_t offset;
    uint64_t min, max;
    bool required;
    bool open;    /* resolving fills the field if it is left at 0 or PSW_NONE */
    bool list;    /* a list of values, which commas within a string also separate */
    bool adds;    /* a list to which parts may add */
    unsigned tag; /* for `read`, where it serves several keys */
    const struct psw_key *members; /* of a group */
};

#define psw_fail_setting(reader, setting, ...)                                              \
    psw_config_fail((reader)->error, (reader)->config, config_setting_source_line(setting), \
                    __VA_ARGS__)

/* Puts the setting's place in front of the message that a value's parser left. */
int psw_locate_setting(const struct psw_reader *reader, const config_setting_t *setting,
                       int status);

/* Refuses any key that the table does not hold. */
int psw_check_keys(const struct psw_reader *reader, const config_setting_t *group,
                   const char *title, const struct psw_key *keys);

/* Does nothing if the group lacks the key. */
int psw_read_member(const struct psw_reader *reader, const config_setting_t *group,
                    const struct psw_key *key, void *object);

/* Reads the keys in the order of the table, after refusing any that it does not hold. */
int psw_read_members(const struct psw_reader *reader, const config_setting_t *group,
                     const char *title, const struct psw_key *keys, void *object);

/* Checks the numbers of an object against the limits of its keys. */
int psw_check_members(const struct psw_config *config, unsigned line, const struct psw_key *keys,
                      const void *object, struct psw_error *error);

/* Makes room for a setting's entries, zeroed, behind the `count` that an array holds. */
int psw_grow_list(const struct psw_reader *reader, const config_setting_t *setting, void *array,
                  size_t count, size_t size);

/* A single value or group counts as a list of one. */
unsigned psw_entry_count(const config_setting_t *setting);
const config_setting_t *psw_entry(const config_setting_t *setting, unsigned index);

/* The text lives as long as the setting. */
int psw_read_text(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, const char **text);

/* One of the words, in any case. */
int psw_read_choice(const struct psw_reader *reader, const config_setting_t *setting,
                    const struct psw_key *key, const char *const *words, unsigned count,
                    unsigned *index);

/* A whole number, or a range such as "10-20", within the key's limits. */
int psw_read_range(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, unsigned *first, unsigned *last);

psw_read_value psw_read_group;    /* the object of key->members */
psw_read_value psw_read_list;     /* whatever key->read fills, from a key that is a `list` */
psw_read_value psw_read_bool;     /* bool */
psw_read_value psw_read_whole;    /* unsigned or int */
psw_read_value psw_read_size;     /* uint32_t, in bytes */
psw_read_value psw_read_rate;     /* uint64_t, in bit/s */
psw_read_value psw_read_time;     /* uint64_t, in ns; a bare number only if the key allows days */
psw_read_value psw_read_share;    /* double, from 1 / key->max to 1 */
psw_read_value psw_read_string;   /* char *, from malloc */
psw_read_value psw_read_name;     /* char[PSW_NAME_SIZE] */
psw_read_value psw_read_port;     /* unsigned or int: the index of a port */
psw_read_value psw_read_port_set; /* uint64_t: a bit for each port of a list that is not empty */

#endif
