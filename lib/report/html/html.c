/* SPDX-License-Identifier: BSD-3-Clause */
/* What surrounds every page: its head, its style and its file. */
#include "report/html/html.h"

#include "base/file.h"
#include "report/html/pages.h"

static const char page_style[] =
    ":root{color-scheme:light dark;--page:#f3f5f9;--card:#fff;--ink:#182233;--faint:#5d6b80;"
    "--rule:#e2e7ef;--accent:#2f6fde;--good:#12805c;--bad:#cf3341}\n"
    "@media(prefers-color-scheme:dark){:root{--page:#0f141c;--card:#19212d;--ink:#e6ebf3;"
    "--faint:#98a5b8;--rule:#2b3647;--good:#45c497;--bad:#f4737e}}\n"
    "body{margin:0 auto;padding:20px 24px;max-width:1126px;background:var(--page);color:var(--ink);"
    "font:14px/1.4 system-ui,'Segoe UI',Roboto,'Liberation "
    "Sans',sans-serif;overflow-wrap:anywhere}\n"
    "h1{margin:0;font-size:22px}h1 span{color:var(--faint);font-weight:400}"
    "h2{margin:0;font-size:15px}h2+svg,h2+div{margin-top:8px}\n"
    ".cards{display:grid;grid-template-columns:repeat(6,minmax(0,1fr));gap:14px}\n"
    ".cards>*{grid-column:1/-1;margin:0}.cards>section{grid-column:span var(--span);padding:14px "
    "18px}\n"
    "section,dl>div{background:var(--card);border:1px solid var(--rule);border-radius:8px}\n"
    "@media(max-width:820px){.cards>section{grid-column:1/-1;overflow-x:auto}body{padding:12px}"
    ".delays,.frame{min-width:900px}}\n"
    "dl{display:flex;flex-wrap:wrap;gap:14px}dl>div{flex:1 1 auto;padding:10px 18px}\n"
    "dt,.caption,.legend,footer,th{color:var(--faint);font-size:12px}"
    "dd{margin:0;font-size:21px;font-weight:600}\n"
    ".answer{font-size:18px;font-weight:600;padding-top:8px}.lead{color:var(--faint)}.caption{"
    "margin:2px 0 10px}footer{margin-top:16px}"
    ".good{color:var(--good)}.bad{color:var(--bad)}\n"
    "summary{cursor:pointer;font-size:16px;font-weight:600}details[open]>summary{margin-bottom:"
    "12px}\n"
    ".warning{padding:8px 14px;border-left:4px solid #e8912d;background:#e8912d22}\n"
    ".scroll{overflow:auto;max-height:480px}table{width:100%;border-collapse:collapse;"
    "font-variant-numeric:tabular-nums;font-size:13px}\n"
    "th,td{padding:5px 8px;text-align:right;white-space:nowrap;border-bottom:1px solid var(--rule)}"
    "th{position:sticky;top:0;background:var(--card)}tr>:first-child{text-align:left;padding-left:"
    "0}\n"
    "th{white-space:normal;overflow-wrap:normal;vertical-align:bottom}"
    "td small{display:block;color:var(--faint);font-size:11px}\n"
    ".bars{display:grid;grid-template-columns:auto 1fr auto;gap:6px 10px;align-items:center;"
    "font-size:13px}.bars b{display:block;height:12px;min-width:1px;border-radius:2px}"
    ".bars em{font-style:normal;text-align:right}\n";

static const char drawing_style[] =
    "svg{display:block;width:100%;overflow:visible}text{font-size:11px;fill:var(--faint)}\n"
    ".end{text-anchor:end}.middle{text-anchor:middle}text.ink{fill:var(--ink)}.light{fill:#fff}"
    "text.good{fill:var(--good)}text.bad{fill:var(--bad)}.name{font-size:13px}\n"
    ".grid{stroke:var(--rule)}.ground{fill:var(--page)}.cells{fill:var(--accent)}"
    ".heat text{pointer-events:none}.series{fill:currentColor}\n"
    ".line{fill:none;stroke:currentColor;stroke-width:1.5;stroke-linejoin:round;"
    "stroke-linecap:round}.line.bold{stroke-width:3}.line.dashes{stroke-dasharray:5 5}"
    ".line.area{fill:currentColor;fill-opacity:.25;stroke-width:1}\n"
    ".slots{fill:none;shape-rendering:crispEdges}\n"
    ".legend{margin:8px 0 0}.legend span{display:inline-block;margin-right:12px}"
    ".centred{text-align:center}\n"
    "i{display:inline-block;width:16px;margin-right:5px;vertical-align:middle;border-top:2px solid}"
    "i.dashes{border-top-style:dashed}"
    "i.dot,i.area,i.ring{width:0;border:4px solid}i.dot{border-radius:50%}"
    "i.area{border-width:5px}i.tick{width:0;height:12px;border:0;border-left:2px solid}"
    "i.ring{width:5px;height:5px;border-width:1.5px;border-radius:50%}\n"
    "i.ramp{width:90px;height:8px;border:0;margin:0 3px;"
    "background:linear-gradient(90deg,#2f6fde1f,#2f6fde)}\n";

int psw_html_write(enum psw_page page, const json_t *report, const char *path,
                   struct psw_error *error)
{
    static const struct {
        const char *command;
        void (*write_body)(FILE *out, const json_t *report);
    } pages[] = {
        [PSW_PAGE_PLAN] = {"plan", psw_html_plan},
        [PSW_PAGE_REPLAY] = {"replay", psw_html_replay},
        [PSW_PAGE_BENCH] = {"bench", psw_html_bench},
        [PSW_PAGE_MODEL] = {"model", psw_html_model},
    };
    struct psw_file file;
    int result = psw_file_begin(&file, path, error);
    if (result)
        return result;
    const char *command = pages[page].command;
    fprintf(file.stream,
            "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8>\n"
            "<meta name=viewport content=\"width=device-width,initial-scale=1\">\n"
            "<meta http-equiv=Content-Security-Policy "
            "content=\"default-src 'none';style-src 'unsafe-inline'\">\n"
            "<title>pathswitch %s</title>\n<style>\n%s%s</style>\n"
            "<h1>pathswitch <span>%s</span></h1>\n<main class=cards>\n",
            command, page_style, drawing_style, command);
    pages[page].write_body(file.stream, report);
    fputs("</main>\n<footer>pathswitch " PSW_VERSION "</footer>\n</html>\n", file.stream);
    return psw_file_commit(&file, error);
}
