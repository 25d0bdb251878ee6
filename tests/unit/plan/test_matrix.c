/* SPDX-License-Identifier: BSD-3-Clause */
/* Matrices as spreadsheets save them. */
#include "plan/matrix.h"
#include "support.h"

#include <string.h>

static void assert_read(const char *bytes, size_t size)
{
    static const double expected[] = {0.5, 0.25, 0, 1, 0.125, 0.75, 0, 2, 0.5};
    struct psw_matrix matrix;
    struct psw_error error;
    if (psw_matrix_parse(bytes, size, "m.csv", 64, &matrix, &error))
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
        {",b,a\na,1,2\nb,3,4\n", "m.csv:2: 'a' is row 1 but column 2"},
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_gives_the_same_numbers),
        cmocka_unit_test(numbers_that_count_up_are_still_numbers),
        cmocka_unit_test(faults_are_named_by_row_and_column),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
