"""Runs the fenced blocks of a page, in order, against an installed mg.

A c, fortran or python block is a whole program and a cfg block a whole config. A second word in the
fence names its file, for sh blocks to use. A text block straight after any of them is its output.
"""

import re

BUILD = "$(pkg-config --cflags --libs mg) -lm -o snippet && ./snippet"
LANGUAGES = {
    "c": ("snippet.c", f"cc -std=c99 -Wall -Wextra -Werror {{}} {BUILD}"),
    "fortran": ("snippet.f90", f"gfortran $(pkg-config --variable=fortran_source mg) {{}} {BUILD}"),
    "python": ("snippet.py", "python3 -W error {}"),
    "cfg": ("snippet.cfg", "mgrun {}"),
}
# These would start this very test again, or change the machine. CI and `./dev dist` run them.
RUN_ELSEWHERE = re.compile(r"^.*(\./dev (?!run)|git clone|meson |sudo |pip install).*$", re.M)
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.M | re.S)


def skeleton(text):
    """Words and whole numbers. Other numbers, times among them, vary with the machine."""
    return " ".join(re.sub(r"\d+(\.\d+(e[-+]?\d+)?|e[-+]?\d+)", "#", text).split())


def run(test, page):
    blocks = BLOCK.findall(page.read_text())
    test.assertTrue(blocks)
    output = None
    for language, name, text in blocks:
        if language == "text":
            if output is not None:
                test.assertIn(skeleton(text), skeleton(output))
            output = None
        elif language == "sh":
            # The build that `./dev run` would start is the one under test.
            output = test.sh(RUN_ELSEWHERE.sub("", text).replace("./dev run", "mgrun"))
        else:
            test.assertIn(language, LANGUAGES, "a block that nothing would run")
            default, command = LANGUAGES[language]
            (test.folder / (name or default)).write_text(text)
            output = test.sh(command.format(name or default))
