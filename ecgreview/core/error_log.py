"""The log of errors that nobody foresaw. It holds no patient's details, so that it can be sent on."""

import platform
import traceback
from datetime import datetime

from ecgreview.core.folders import user_folder
from ecgreview.core.version import VERSION


def account_of(error: BaseException) -> str:
    """Kinds of error and places in the code. A message or a path may name a patient, so neither is kept."""
    lines, seen = list[str](), set[int]()
    link: BaseException | None = error
    while link is not None and id(link) not in seen:
        lines.append(f"{'after ' * bool(seen)}{type(link).__qualname__}")
        lines += [
            f"  {frame.f_globals.get('__name__')}:{line} in {frame.f_code.co_name}"
            for frame, line in traceback.walk_tb(link.__traceback__)
        ]
        seen.add(id(link))
        link = link.__cause__ or link.__context__
    return "\n".join(lines)


def log_account(account: str) -> str:
    """Returns a sentence that tells the user where it is."""
    log = user_folder("log") / "errors.log"
    versions = f"ecgreview {VERSION}, Python {platform.python_version()}, {platform.system()}"
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8") as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} {versions}\n{account}\n\n")
    except OSError:
        return f"A technical note could not be written to {log}"
    return f"A technical note, without patient details, is in {log}"
