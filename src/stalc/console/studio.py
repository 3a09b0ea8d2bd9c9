"""The worker that plans and rehearses. Edits are answered at once, while a thread computes."""

import json
import sys
import threading
import time
from pathlib import Path
from queue import Empty, SimpleQueue

from stalc.console.driving.rehearsal import Rehearsal
from stalc.console.outlet import Outlet
from stalc.console.planning.comparison import Comparison
from stalc.console.planning.draft import Draft
from stalc.console.planning.editor import Editor
from stalc.console.planning.preview import Preview
from stalc.console.request import Request

IDLE = 0.02
"""Seconds that the computing thread sleeps when it has nothing to do."""
LOOK_EVERY = 0.5
"""Seconds between two looks at whether the file has been edited elsewhere."""


def main() -> None:
    outlet, (file, text) = Outlet(), json.loads(sys.argv[1])
    editor = Editor(Draft(Path(file), text), outlet)
    preview = Preview(editor, outlet)
    comparison, rehearsal = Comparison(editor, preview, outlet), Rehearsal(preview, outlet)
    edits: SimpleQueue[Request] = SimpleQueue()

    def compute() -> None:
        while True:
            if not (preview.advance() or any([rehearsal.advance(), comparison.advance()])):
                time.sleep(IDLE)

    outlet.listen(
        lambda request: (edits if request.mode == "plan" else rehearsal.asked).put(request)
    )
    (computing := threading.Thread(target=compute, daemon=True)).start()
    while computing.is_alive():
        try:
            request = edits.get(timeout=LOOK_EVERY)
        except Empty:
            editor.look_at_file()
        else:
            outlet.serve(request, comparison.handlers.get(request.do, editor.serve))
    sys.exit(1)


if __name__ == "__main__":
    main()
