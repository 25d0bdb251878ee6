/* SPDX-License-Identifier: BSD-3-Clause */
/* A square matrix as shaded cells. The figures stand in the cells where they fit. */
#include "report/html/chart.h"

#include <math.h>
#include <string.h>

#define LONGEST_NAME 10
#define CHARACTER_WIDTH 6.4

struct layout {
    double left, top, cell;
    bool slanted;  /* the names of the columns */
    size_t stride; /* between rows that get a name */
};

static struct psw_label name_of(const struct psw_heat_map *map, size_t index)
{
    if (map->names)
        return psw_html_shorten(psw_html_string(json_array_get(map->names, index), "name"), 70);
    struct psw_label label;
    snprintf(label.text, sizeof(label.text), "%zu", index);
    return label;
}

static struct layout lay_out(const struct psw_heat_map *map, double width)
{
    double longest = 1;
    for (size_t i = 0; i < map->size; i++)
        longest = fmax(longest, (double)strnlen(name_of(map, i).text, LONGEST_NAME));
    double room = longest * CHARACTER_WIDTH + 10;
    double cell = fmin((width - room) / (double)map->size, 150);
    bool slanted = room - 6 > cell && map->names;
    return (struct layout){.left = room,
                           .top = slanted ? room : 20,
                           .cell = cell,
                           .slanted = slanted,
                           .stride = (size_t)ceil((map->names ? 12 : room - 4) / cell)};
}

static void draw_names(FILE *out, const struct psw_heat_map *map, const struct layout *layout)
{
    for (size_t i = 0; i < map->size; i += layout->stride) {
        struct psw_label name = psw_html_shorten(name_of(map, i).text, LONGEST_NAME);
        double centre = ((double)i + 0.5) * layout->cell;
        psw_html(out, "<text class=end x=\"-6\" y=\"%.1f\">%s</text>", centre + 4, name.text);
        if (layout->slanted)
            psw_html(out, "<text transform=\"translate(%.1f -6)rotate(-90)\">%s</text>", centre + 4,
                     name.text);
        else
            psw_html(out, "<text class=middle x=\"%.1f\" y=\"-7\">%s</text>", centre, name.text);
    }
}

static double shade(double value, double most)
{
    return value > 0 ? 0.12 + 0.88 * value / most : 0.03;
}

/* In units of a tenth of a cell, which keeps the 4,096 cells of the largest map short. */
static void draw_cells(FILE *out, const struct psw_heat_map *map, double most)
{
    for (size_t row = 0; row < map->size; row++)
        for (size_t column = 0; column < map->size; column++) {
            double value = map->values[row * map->size + column];
            if (!isnan(value))
                psw_html(out,
                         "<path d=\"M%zu %zuh9.5v9.5h-9.5\" opacity=\"%.2f\"><title>%s → %s: "
                         "%s</title></path>",
                         10 * column, 10 * row, shade(value, most),
                         psw_html_shorten(name_of(map, row).text, 24).text,
                         psw_html_shorten(name_of(map, column).text, 24).text,
                         psw_html_format(value, map->unit).text);
        }
}

/* Three digits are all that a shade can stand for. */
static struct psw_quantity short_figure(double value, enum psw_unit unit)
{
    double scale = value > 0 ? pow(10, 2 - floor(log10(value))) : 1;
    return psw_html_format(unit == PSW_UNIT_COUNT ? value : round(value * scale) / scale, unit);
}

static void draw_figures(FILE *out, const struct psw_heat_map *map, double cell, double most)
{
    size_t count = map->size * map->size;
    for (size_t i = 0; i < count; i++)
        if (!isnan(map->values[i]) &&
            (double)strlen(short_figure(map->values[i], map->unit).text) * CHARACTER_WIDTH + 4 >
                cell)
            return;
    for (size_t row = 0; row < map->size; row++)
        for (size_t column = 0; column < map->size; column++) {
            double value = map->values[row * map->size + column];
            if (!isnan(value))
                psw_html(out, "<text class=\"middle %s\" x=\"%.1f\" y=\"%.1f\">%s</text>",
                         shade(value, most) > 0.68 ? "light" : "ink",
                         ((double)column + 0.475) * cell, ((double)row + 0.475) * cell + 4,
                         short_figure(value, map->unit).text);
        }
}

void psw_heat_map_draw(FILE *out, const struct psw_heat_map *map, unsigned columns)
{
    if (!map->size)
        return;
    double width = psw_html_width(columns), most = 0;
    for (size_t i = 0; i < map->size * map->size; i++)
        most = fmax(most, map->values[i]);
    struct layout layout = lay_out(map, width);
    double side = layout.cell * (double)map->size;
    psw_html(out, "<svg class=heat viewBox=\"%.1f %.1f %.0f %.1f\">",
             -layout.left - (width - layout.left - side) / 2, -layout.top, width,
             side + layout.top);
    draw_names(out, map, &layout);
    psw_html(out,
             "<g transform=\"scale(%.4f)\"><rect class=ground width=\"%.1f\" height=\"%.1f\"/>"
             "<g class=cells>",
             layout.cell / 10, 10 * (double)map->size - 0.5, 10 * (double)map->size - 0.5);
    draw_cells(out, map, most);
    fputs("</g></g>", out);
    draw_figures(out, map, layout.cell, most);
    psw_html(out, "</svg><p class=\"legend centred\">0 <i class=ramp></i> %s</p>",
             short_figure(most, map->unit).text);
}
