"""Follows the code blocks of a page of the manual, in the current folder, as a reader would.

As a script, it uses the Python that runs it and that Python's `evoclsc` command, and needs no
test tools: `python tests/pages.py docs/tutorial.md`.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.M | re.S)


def follow(page, run_python, run_command):
    """Saves each block marked `file=NAME`, and runs each other `python` or `sh` block, in order."""
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    assert blocks, f"{page} has no code"
    for language, file, code in blocks:
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            run_python(code)
        elif language == "sh":
            for line in code.splitlines():
                program, *arguments = shlex.split(line)
                assert program == "evoclsc", line
                run_command(arguments)


if __name__ == "__main__":
    python = Path(sys.executable)
    follow(
        Path(sys.argv[1]),
        lambda code: subprocess.run([python, "-c", code], check=True),
        lambda arguments: subprocess.run([python.with_name("evoclsc"), *arguments], check=True),
    )
