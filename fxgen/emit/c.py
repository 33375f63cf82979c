"""The C source, its header and its CMake target."""

import re
from collections.abc import Sequence

from fxgen.emit.environment import render
from fxgen.quantize.fixed import FixedFilter
from fxgen.software.fir import FirPlan
from fxgen.software.plan import plan_software


def render_c(name: str, fixed: FixedFilter, about: Sequence[str]) -> dict[str, str]:
    """The text of `NAME.c` and `NAME.h`, by file name. `about` opens the header's comment."""
    software = plan_software(fixed)
    kind = "fir" if isinstance(software.filter, FirPlan) else "recursive"
    context = {
        "name": name,
        "fixed": fixed,
        "about": about,
        "software": software,
        "plan": software.filter,
        "kind": kind,
    }
    return {
        f"{name}.c": _tidy(render("c/source.c.j2", **context)),
        f"{name}.h": _tidy(render("c/header.h.j2", **context)),
    }


def render_cmake(name: str) -> dict[str, str]:
    return {"CMakeLists.txt": render("c/CMakeLists.txt.j2", name=name)}


def _tidy(text: str) -> str:
    """Optional parts leave runs of blank lines behind."""
    return re.sub(r"\n{3,}", "\n\n", re.sub(r" +\n", "\n", text)).strip() + "\n"
