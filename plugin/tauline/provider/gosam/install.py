"""Write the script gosam.py, for the Python installation that is running."""

import re
import sys
from pathlib import Path

from tauline.errors import InputError
from tauline.provider.plugins.build import module_path

_MARK = "# Written by 'tauline build-plugin gosam'."
# WHIZARD's configure looks for these programs and libraries of GoSam, and never uses them.
_UNUSED = ("bin/form", "bin/qgraf", "lib/libgolem.la", "lib/libninja.la", "lib/libsamurai.la")
_PLACEHOLDER = f"""#!/bin/sh
{_MARK}
echo "error: $0 only satisfies WHIZARD's configure; tauline does not need it" >&2
exit 2
"""


def install_gosam(prefix: Path) -> Path:
    """Write PREFIX/bin/gosam.py, over no other file than an earlier one of ours, and return its path."""
    script = prefix / "bin" / "gosam.py"
    if script.exists() and _MARK.encode() not in script.read_bytes():
        raise InputError(f"{script} exists and is not tauline's; it was left as it is")
    write_program(script, _script())
    for name in _UNUSED:
        write_program(prefix / "share" / "tauline-unused" / name, _PLACEHOLDER)
    return script


def write_program(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    path.chmod(0o755)


def _script() -> str:
    """Generators set PYTHONPATH for their own Python, so the script starts ours anew and ignores that."""
    is_plain = re.fullmatch(r"[\w/.+-]{1,120}", sys.executable, re.ASCII)
    start = (
        f"import sys; sys.path[:0] = [folder for folder in {module_path()!a} if folder not in sys.path]; "
        "from tauline.provider.gosam.command import main; sys.exit(main())"
    )
    return f"""#!{f"{sys.executable} -E" if is_plain else "/usr/bin/env python3"}
{_MARK}
import os
import sys

python = {sys.executable!a}
os.execv(python, [python, "-E", "-P", "-X", "utf8", "-c", {start!a}] + sys.argv[1:])
"""
