"""From a name to a request that opens: the download, and the questions that the file raises."""

from dataclasses import replace
from typing import Any

from PyQt6.QtWidgets import QWidget

from ecgreview.core.errors import Ambiguous
from ecgreview.formats import open_recording, physionet
from ecgreview.gui.model import saved_options
from ecgreview.gui.model.preferences import Preferences
from ecgreview.gui.model.request import Request
from ecgreview.gui.opening.channel_kinds import ask_kinds
from ecgreview.gui.opening.downloading import download
from ecgreview.gui.opening.format_dialog import ask_to_settle


def settle(parent: QWidget, request: Request, earlier: Preferences | None) -> Request | None:
    """None if the reader gives up. `earlier` holds answers that need not be asked for again."""
    name = request.recording
    path = download(parent, str(name)) if physionet.is_remote(name) else name
    if path is None:
        return None
    options = saved_options.recall(earlier, path, request.options) if earlier else request.options
    recording = None
    while recording is None:
        try:
            recording = open_recording(path, options)
        except Ambiguous as doubt:
            answer: Any = ask_to_settle(parent, doubt)
            if answer is None:
                return None
            options = replace(options, **{doubt.option: answer})
    if not (recording.leads or options.kinds or (request.settings and request.settings.leads)):
        options = replace(options, kinds=ask_kinds(parent, recording) or ())
    return replace(request, recording=path, options=options)
