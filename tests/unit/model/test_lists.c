/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

#include "model/list.h"
#include "model/range.h"

static void lists_are_read_as_people_write_them(void **state)
{
    (void)state;
    static const char *const texts[] = {
        "2,x,0",     "[2, null, 0]",       "2 - 0\n",       "2;_;0;\n",        "2\n-1\n\n0\n",
        "2,\nX,\n0", "# calls\n2\tx\t0\n", "2.0e+00 x 0.0", "2,x,0,,\n,,,,\n", "\"2\",\"x\",\"0\"",
    };
    for (unsigned i = 0; i < COUNT(texts); i++) {
        struct psw_list list;
        assert_int_equal(psw_list_parse(texts[i], "list", &list, NULL), 0);
        assert_int_equal(list.count, 3);
        assert_memory_equal(list.items, ((uint32_t[]){2, IDLE, 0}), 3 * sizeof(uint32_t));
        psw_list_release(&list);
    }
}

static void wrong_lists_name_their_place(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"1,,0", "list: entry 2 is empty"},
        {",1", "entry 1 is empty"},
        {"0\n1\ntwo\n", "list:3: entry 3 is 'two'"},
        {"0,1.5", "'1.5'"},
        {"0,-2", "'-2'"},
        {"4294967295", "whole numbers"},
        {"nan", "'nan'"},
        {"0,#REF!,1", "'#REF!'"},
        {" \n", "empty"},
    };
    for (unsigned i = 0; i < COUNT(cases); i++) {
        struct psw_list list;
        struct psw_error error;
        assert_refused(psw_list_parse(cases[i][0], "list", &list, &error), error, cases[i][1]);
        psw_list_release(&list);
    }
}

static void ranges_reach_their_ends(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        bool whole;
        unsigned count;
        double second, last;
    } cases[] = {
        {"2:16", true, 15, 3, 16},
        {"2..16:4", true, 4, 6, 14},
        {"2:1024:x2", true, 10, 4, 1024},
        {"4,8:9,32", true, 4, 8, 32},
        {"0.1:1", false, 10, 0.2, 1},
        {"0.1..0.3:0.1", false, 3, 0.2, 0.3},
        {"1e-9:1e-3:x10", false, 7, 1e-8, 1e-3},
    };
    struct psw_range range;
    for (unsigned i = 0; i < COUNT(cases); i++) {
        assert_int_equal(psw_range_parse(cases[i].text, "n", cases[i].whole, &range, NULL), 0);
        assert_int_equal(range.count, cases[i].count);
        assert_near(range.values[1], cases[i].second, 0);
        assert_near(range.values[range.count - 1], cases[i].last, 0);
    }
    static const char *const wrong[] = {"",  "8:2",   "2:8:0", "2:8:x1", "1:2000", "2.5",
                                        "0", "1,024", "2:",    "4,",     "inf",    "1:2:3:4"};
    for (unsigned i = 0; i < COUNT(wrong); i++)
        assert_int_equal(psw_range_parse(wrong[i], "n", true, &range, NULL), -EINVAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_are_read_as_people_write_them),
        cmocka_unit_test(wrong_lists_name_their_place),
        cmocka_unit_test(ranges_reach_their_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
