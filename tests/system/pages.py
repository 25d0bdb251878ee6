# SPDX-License-Identifier: BSD-3-Clause
"""Reading the manual: its code blocks, links and anchors."""

import re

FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)


def pages(top):
    return [top / "README.md", *sorted((top / "docs").rglob("*.md"))]


def blocks(page, language):
    return [text for kind, text in FENCED.findall(page.read_text()) if kind == language]


def anchors(page):
    """As GitHub makes them of headings."""
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(top):
    """Those of the README and the manual in that folder which lead to no file, or to no heading."""
    for page in pages(top):
        prose = re.sub(r"`.*?`", "", FENCED.sub("", page.read_text()))
        for link in re.findall(r"\]\((?!\w+:)([^)]+)\)", prose):
            path, _, anchor = link.partition("#")
            target = page.parent / (path or page.name)
            if not target.exists() or anchor and anchor not in anchors(target):
                yield f"{page.relative_to(top)}: {link}"
