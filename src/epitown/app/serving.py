"""Starting the app."""

import socket
from pathlib import Path
from typing import TYPE_CHECKING

from epitown.errors import InputError, needs_extra, public
from epitown.progress import say

if TYPE_CHECKING:
    import uvicorn

PORT = 8765


@public
def serve(
    *, port: int = PORT, host: str = "127.0.0.1", workspace: str | Path = ".", browser: bool = False
) -> None:
    """Serve the browser app until Ctrl-C. It reads and writes only inside `workspace`.

    Port 0 takes any that is free. With `browser`, the page is also opened.
    """
    with needs_extra("app", "`epitown serve`"):
        import uvicorn

        from epitown.app.guard import is_loopback
        from epitown.app.routes import make_app
    from epitown.app.workspace import Workspace
    from epitown.studies.compile_ahead import compiling_ahead

    folder = Workspace(Path(workspace))
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {getattr(error, 'strerror', error)}. Choose another "
            "with --port."
        ) from error
    with listener:
        name = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
        address = f"http://{name}:{listener.getsockname()[1]}/"
        if not is_loopback(host):
            say("The app has no passwords: whoever can reach this machine can use it and its workspace.")
        say(f"epitown is at {address} with the workspace {folder.folder}. Ctrl-C stops it.")
        if browser:
            import threading
            import webbrowser

            # A text browser would not return.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        config = uvicorn.Config(make_app(folder, host), log_level="warning", timeout_graceful_shutdown=1)
        with compiling_ahead(every_preset=True):
            _run(uvicorn.Server(config), listener)


def _run(server: "uvicorn.Server", listener: socket.socket) -> None:
    import asyncio
    from concurrent.futures import ThreadPoolExecutor, wait

    try:
        asyncio.get_running_loop()
    except RuntimeError:
        server.run([listener])
        return
    # A notebook's thread has an event loop already, so the server needs one of its own.
    with ThreadPoolExecutor(1) as pool:
        serving = pool.submit(server.run, [listener])
        try:
            while not serving.done():
                wait([serving], 0.1)
        except KeyboardInterrupt:
            server.should_exit = True
        serving.result()
