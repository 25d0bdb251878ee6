/* SPDX-License-Identifier: BSD-3-Clause */
/* Matrices as spreadsheets save them. */
#include "plan/matrix/read.h"
#include "support.h"

#include <string.h>

static void assert_read(const char *bytes, size_t size)
{
    static const double expected[] = {0.5, 0.25, 0, 1, 0.125, 0.75, 0, 2, 0.5};
    struct psw_matrix matrix;
    struct psw_error error;
    if (psw_matrix_parse_square(bytes, size, "m.csv", &matrix, &error))
        fail_msg("%s: %s", bytes, error.message);
    if (matrix.rows != 3 || matrix.columns != 3)
        fail_msg("%s: read as %u by %u", bytes, matrix.rows, matrix.columns);
    assert_memory_equal(matrix.values, expected, sizeof(expected));
    psw_matrix_release(&matrix);
}

static void every_spelling_gives_the_same_numbers(void **state)
{
    (void)state;
    static const char *const files[] = {
        "0.5,0.25,0\n1,0.125,0.75\n0,2,0.5",
        "\357\273\2770.5, 0.25, -0,\r\n\r\n1,.125,7.5E-01,\r\n,,,\r\n0,2,0.5,\r\n",
        "0,5;0,25;0\r1;0,125;0,75\r0;2;0,5\r",
        "0,5\t0,25\t0\n1\t0,125\t0,75\n0\t2\t0,5\n",
        "\"0,5\",\"0,25\",0\n1,\"0,125\",\"0,75\"\n0,2,\"0,5\"\n",
        "# loads, per slot\n  0.5  0.25 0\n  1    1/8  75%\n  0    2    0.5\n",
        "sep=;\n0,5;0,25;0\n1;0,125;0,75\n0;2;0,5\n",
        "Load; March 2024\n\n,a,b,c\na,0.5,0.25,0\nb,1,0.125,0.75\nc,0,2,0.5\nSource: the lab\n",
        "a;b;c\n0,5;0,25;0\n1;0,125;0,75\n0;2;0,5\n",
        "in 0,0.5,0.25,0\nin 1,1,0.125,0.75\n\"in, \"\"2\"\"\nb\",0,2,0.5\n",
        ",0,1,2\n0,0.5,0.25,0\n1,1,0.125,0.75\n2,0,2,0.5\n",
        "in\\out,1,2,3\n1,0.5,0.25,0\n2,1,0.125,0.75\n3,0,2,0.5\n",
        "from,1,2,3\na,0.5,0.25,0\nb,1,0.125,0.75\nc,0,2,0.5\n",
        "module,a,b,c\n0,0.5,0.25,0\n1,1,0.125,0.75\n2,0,2,0.5\n",
        "0,1,2\n0.5,0.25,0\n1,0.125,0.75\n0,2,0.5\n",
        ",,,\n,0.5,0.25,0\n,1,0.125,0.75\n,0,2,0.5\n",
        ",a,b,c,Total\na,0.5,0.25,0,0.75\nb,1,0.125,0.75,1.875\nc,0,2,0.5,2.5\nTotal,1.5,2,1,5\n",
    };
    for (size_t index = 0; index < sizeof(files) / sizeof(*files); index++)
        assert_read(files[index], strlen(files[index]));

    char wide[128] = "\xff\xfe";
    for (size_t index = 0; files[3][index]; index++)
        wide[2 + 2 * index] = files[3][index];
    assert_read(wide, 2 + 2 * strlen(files[3]));
}

static void numbers_that_count_up_are_still_numbers(void **state)
{
    (void)state;
    static const char *const files[] = {"0,1\n1,0\n", "a,b\n0,1\n1,0\n", "a,0,1\nb,1,0\n"};
    for (size_t index = 0; index < sizeof(files) / sizeof(*files); index++) {
        struct psw_matrix matrix;
        assert_int_equal(
            psw_matrix_parse(files[index], strlen(files[index]), "m", 2, &matrix, NULL), 0);
        assert_int_equal(matrix.rows * matrix.columns, 4);
        assert_memory_equal(matrix.values, ((double[]){0, 1, 1, 0}), 4 * sizeof(double));
        psw_matrix_release(&matrix);
    }
}

static void faults_are_named_by_row_and_column(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"1,2,3\n\n1,2\n1,2,3\n", "m.csv:3: row 2, column 3 is missing"},
        {"1,2,3,4\n1,2,3\n1,2,3\n", "m.csv:1: row 1, column 4 is one too many"},
        {",a,b\na,1,2\nb,3,-4\n", "m.csv:3: row 2, column 2: '-4' is negative"},
        {"1;2\n\xe2\x88\x92"
         "3;4\n",
         "is negative"},
        {"1,,3\n1,2,3\n1,2,3\n", "row 1, column 2 is empty"},
        {"1,2\n#REF!,4\n", "row 2, column 1: '#REF!' is not a number"},
        {"1,nan\n3,4\n", "row 1, column 2: 'nan' is not a number"},
        {"1,1e999\n3,4\n", "is not a number"},
        {"1,2\n3,0x10\n", "is not a number"},
        {"1;2\n3;1.234,5\n", "is not a number"},
        {"a,b\n", "holds no matrix"},
        {"", "holds no matrix"},
        {"1,2,3,4,5\n", "at most 4"},
    };
    for (size_t index = 0; index < sizeof(cases) / sizeof(*cases); index++) {
        struct psw_matrix matrix;
        struct psw_error error;
        assert_int_equal(
            psw_matrix_parse(cases[index][0], strlen(cases[index][0]), "m.csv", 4, &matrix, &error),
            -EINVAL);
        assert_says(&error, cases[index][1]);
        assert_null(matrix.values);
    }
}

static void pairs_blanks_and_rates_give_their_clean_form(void **state)
{
    (void)state;
    static const double expected[] = {0, 0.2, 0, 0, 0, 0.3, 0.4, 0, 0};
    static const char *const files[] = {
        "from,to,rate\n0,1,0.2\n1,2,0.3\n2,0,0.4\n",
        "Demand\n\nSource port;Destination port;Load %\n3;1;40\n1;2;20\n2;3;30\nTotal;;90\n",
        "rate,note,dst,src\n0.3,x,p10,p9\n0.4,,p1,P10\n0.2,y,p9,p1\n",
        "von,nach,rate\n0,1,0.2\n1,2,0.3\n2,0,0.4\n",
        "a b 0.2\nb c 0.3\nc a 0.4\n",
        "0,1,0.2\n1,2,0.3\n2,0,0.4\n2,1,0\n",
        "from,to,rate\na,b,200M\nb,c,0.3 Gbit/s\nc,a,400Mbps\n",
        "from,to,Rate (Mbit/s)\na,b,200\nb,c,300\nc,a,0.4G\n",
        ",a,b,c\na,-,0.2,0\nb,0,,0.3\nc,0.4,0,\n",
        ",0.2,0\n0,,0.3\n0.4,0,\n",
        "x\t0.2\t0\n0\tn/a\t0.3\n0.4\t0\t–\n",
        "-;200M;0\n0G;-;0,3G\n400 M;0;-\n",
        ",out 1,out 2,out 3\nin 1,0,0.2,0\nin 2,0,0,0.3\nin 3,0.4,0,0\n",
        ",10G,25G,40G\n10G,0,0.2,0\n25G,0,0,0.3\n40G,0.4,0,0\n",
        "a,b,c,\n0,0.2,0,a\n0,0,0.3,b\n0.4,0,0,c\n",
        ",a,b,c,notes,owner\na,0,0.2,0,backup\nb,0,0,0.3\nc,0.4,0,,\"video, 4K\",me\n",
        ",a,b,c,Total,notes\na,0,0.2,0,0.2,backup\nb,0,0,0.3,0.3\nc,0.4,0,0,0.4\n",
        ",a,b,c\n,Mbit/s,[Mbps],Gbit/s\na,0,200,0\nb,0,0,0.3\nc,400,0,0\n",
        ",1,2,3\nunit,%,%,%\n1,0,20,0\n2,0,0,30\n3,40,0,0\n",
        "from,to,rate\n,,Mbit/s\na,b,200\nb,c,300\nc,a,400\n",
        ",a,b,c\n,-,-,-\na,0,0.2,0\nb,0,0,0.3\nc,0.4,0,0\n",
        "from,to,Mbit/s\nａ,b,２００\nb,c,300\nc,a,400\n",
        ",k,m,g\nk,0,0.2,0\nm,0,0,0.3\ng,0.4,0,0\n",
        "from,to,rate\nAARAU,BÂLE,0.2\nba\u0302le,ZÜRICH,0.3\nzu\u0308rich,aarau,0.4\n",
        ",Straße,Việt Nam,ΟΔΌΣ\nSTRASSE,0,0.2,0\nvie\u0302\u0323t\u00a0nam,0,0,0.3\nοδός,0.4,0,0\n",
        "from,to,rate\nsee,sée,0.2\nsée,sêe,0.3\nsêe,see,0.4\n",
        "port,in,out,dmz\nin,0,0.2,0\nout,0,0,0.3\ndmz,0.4,0,0\n",
    };
    for (size_t index = 0; index < sizeof(files) / sizeof(*files); index++) {
        struct psw_matrix matrix;
        struct psw_error error = {"not 3 by 3"};
        if (psw_matrix_parse_square(files[index], strlen(files[index]), "m", &matrix, &error) ||
            matrix.rows != 3)
            fail_msg("%s: %s", files[index], error.message);
        for (unsigned entry = 0; entry < 9; entry++)
            if (matrix.values[entry] / (matrix.rates ? 1e9 : 1) != expected[entry])
                fail_msg("%s: entry %u is %g", files[index], entry, matrix.values[entry]);
        psw_matrix_release(&matrix);
    }
}

static void what_is_unclear_between_modules_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {",b,a\na,1,-\nb,-,4\n", "m.csv:2: 'a' is row 1 but column 2"},
        {",a,c\na,1,2\nb,3,4\n", "m.csv:3: row 2 is 'b' but column 2 is 'c'"},
        {"a c\na 1 2\nb 3 4\n", "row 2 is 'b' but column 2 is 'c'"},
        {",c,d\na,1,2\nb,3,4\n", "row 1 is 'a' but column 1 is 'c'"},
        {",p3,p4\np1,1,2\np2,3,4\n", "row 1 is 'p1' but column 1 is 'p3'"},
        {",out 2,out 1\nin 1,1,2\nin 2,3,4\n", "'in 1' is row 1 but column 2"},
        {"0,1,0.2\n1,2,0.3\n2,0,0.4\n", "three pairs or a 3 × 3 matrix"},
        {"from,to,rate\na,b,1\nb,a,1\nA,b,2\n",
         "m.csv:4: the pair from 'A' to 'b' is also on line 2"},
        {"from,to,rate\na,b,fast\n", "m.csv:2: from 'a' to 'b': 'fast' is not a number"},
        {"from,to,rate\na,b,0,5\n", "more cells than the header"},
        {"from,to,rate\na,,1\n", "m.csv:2: this pair has no 'to'"},
        {"a,b,\n0,1,b\n2,0,a\n", "'b' is row 1 but column 2"},
        {",a,b,notes\na,0,0,4,backup\nb,0.3,0,video\n", "m.csv:"},
        {",a,b\n,,Mbit/s\na,0,400\nb,300,0\n", "'300' has no unit"},
        {"0,2G\n0.5,0\n", "m.csv:2: row 2, column 1: '0.5' has no unit"},
        {"0;1,000M\n1G;0\n", "'1,000M' is not a number"},
        {"0,2GB\n1G,0\n", "'2GB' is not a number"},
        {"0.1,0.2\n0.3,\n", "row 2, column 2 is missing"},
        {"-,-,1\n1,-,1\n1,1,-\n", "row 1, column 2: '-' is not a number"},
    };
    for (size_t index = 0; index < sizeof(cases) / sizeof(*cases); index++) {
        struct psw_matrix matrix;
        struct psw_error error;
        if (psw_matrix_parse_square(cases[index][0], strlen(cases[index][0]), "m.csv", &matrix,
                                    &error) != -EINVAL)
            fail_msg("%s: was read", cases[index][0]);
        assert_says(&error, cases[index][1]);
        assert_null(matrix.values);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_gives_the_same_numbers),
        cmocka_unit_test(numbers_that_count_up_are_still_numbers),
        cmocka_unit_test(faults_are_named_by_row_and_column),
        cmocka_unit_test(pairs_blanks_and_rates_give_their_clean_form),
        cmocka_unit_test(what_is_unclear_between_modules_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
