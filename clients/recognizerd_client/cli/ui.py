"""`recognizerctl ui`: serves the page until it is interrupted, and opens it."""

import argparse
import logging
import tempfile
import threading
import webbrowser
from pathlib import Path

from recognizerd_client.blocking import Client
from recognizerd_client.ui.server import PageServer

logger = logging.getLogger(__name__)


def ui(client: Client, args: argparse.Namespace) -> None:
    with PageServer(client, args.port) as server, tempfile.TemporaryDirectory() as private:
        print(server.url, flush=True)
        logger.info("the page is at that address, which is its key; Ctrl-C closes it")
        if not args.no_browser:
            # Every user can read the browser's arguments, so it is given a file that only this one can.
            opener = Path(private, "recognizerd.html")
            opener.write_text(f'<!doctype html><meta http-equiv="refresh" content="0; url={server.url}">\n')
            threading.Thread(target=webbrowser.open, args=[opener.as_uri()], daemon=True).start()
        server.serve_forever()
