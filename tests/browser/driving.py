"""Start real notebook servers on the loopback address, and drive their notebooks in a browser."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import uuid
from contextlib import contextmanager
from pathlib import Path

import nbformat
import psutil
from playwright.sync_api import sync_playwright

LAPTOP = {"width": 1280, "height": 800}
# Seconds to wait for a condition; only a failing test waits this long.
TIMEOUT = 90
# Seconds for a front end to load and its kernel to start, on a busy machine.
STARTUP_TIMEOUT = 240
_NO_BACKGROUND_REQUESTS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_SETTINGS = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
}
# ipykernel 7.0 can miss a request that comes while it replies to another, whatever code it runs:
# https://github.com/ipython/ipykernel/issues/1554. With this start-up file it looks again.
_READ_MISSED_REQUESTS = """
def _read_missed_requests(stream):
    stream.flush()
    stream.io_loop.call_later(1, _read_missed_requests, stream)

if __import__("ipykernel").version_info[:2] == (7, 0):
    _stream = get_ipython().kernel.shell_stream
    _stream.io_loop.add_callback(_read_missed_requests, _stream)
"""
_EVALUATE = """async (code) => {
  const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
  let text = "";
  const future = kernel.requestExecute({ code, store_history: false });
  future.onIOPub = (message) => {
    if (message.content.name === "stdout") text += message.content.text;
  };
  const deadline = new Promise((_, reject) =>
    setTimeout(() => reject(new Error(`The kernel did not answer: ${code}`)), 600_000));
  const { content } = await Promise.race([future.done, deadline]);
  if (content.status !== "ok") throw new Error(content.traceback.join("\\n"));
  return text;
}"""
_FIND_NOTEBOOK = """[...(window.jupyterapp?.shell.widgets("main") ?? [])]
  .find((widget) => widget.sessionContext)"""
_IS_CONNECTED = f"""() =>
  {_FIND_NOTEBOOK}?.sessionContext.session?.kernel?.connectionStatus === "connected\""""
# JupyterLab learns its current widget from focus events, and in WebKit it can miss the first.
_ACTIVATE = f"""async () => {{
  const notebook = {_FIND_NOTEBOOK};
  await Promise.all([jupyterapp.restored, notebook.revealed]);
  jupyterapp.shell.activateById(notebook.id);
  notebook.node.dispatchEvent(new FocusEvent("focus"));
  if (jupyterapp.shell.currentWidget !== notebook) throw new Error("The notebook is not current.");
}}"""
# anywidget leaves style sheets behind, which could hide that a later widget lacks its own.
_CLOSE_DOCUMENT = """() => {
  jupyterapp.shell.currentWidget.dispose();
  for (const style of document.querySelectorAll("style"))
    if (style.textContent.includes(".fumap")) style.remove();
}"""
_STDERR = """() => [...document.querySelectorAll(
  "[data-mime-type='application/vnd.jupyter.stderr']")].map((output) => output.textContent)"""
_THEME = """() => !document.querySelector("#jupyterlab-splash")
  && document.body.dataset.jpThemeName"""


def eventually(read, expected, seconds=TIMEOUT):
    """Wait until ``read()`` returns ``expected``. ``read`` must only read, and make no gesture."""
    deadline = time.monotonic() + seconds
    while (found := read()) != expected:
        assert time.monotonic() < deadline, f"Expected {expected!r}, found {found!r}"
        time.sleep(0.05)


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    """Yield a headless Chromium."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium_path(), args=_NO_BACKGROUND_REQUESTS
        )
        yield browser
        browser.close()


@contextmanager
def offline_page(browser, path):
    """Open a file, and check that it requests nothing else and reports no error."""
    with browser.new_context(viewport=LAPTOP, offline=True) as context:
        page, requests, errors = context.new_page(), [], []
        page.set_default_timeout(1000 * TIMEOUT)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto(path.as_uri())
        yield page
        assert [url for url in requests if not url.startswith("blob:")] == [path.as_uri()]
        assert errors == []


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def run_server(folder, module, *arguments):
    """Run ``python -m module`` in ``folder`` and yield its address; {port} is filled in.

    The server and its kernels run on the Python that FUMAP_TEST_PYTHON names, or else on this one.
    """
    port, home = free_port(), Path(folder, ".jupyter")
    for name, values in _SETTINGS.items():
        file = home / "lab" / "user-settings" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    startup = home / "profile_default" / "startup"
    startup.mkdir(parents=True, exist_ok=True)
    (startup / "read_missed_requests.py").write_text(_READ_MISSED_REQUESTS)
    names = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = {**os.environ, **dict.fromkeys(names, str(home)), "MARIMO_SKIP_UPDATE_CHECK": "1"}
    python = os.environ.get("FUMAP_TEST_PYTHON", sys.executable)
    command = [python, "-m", module, *(part.format(port=port) for part in arguments)]
    log = home / f"{module}.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=output
        )
    try:
        address = f"http://127.0.0.1:{port}"
        _wait_for_server(address, server, log)
        yield address
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


def _wait_for_server(address, server, log):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + STARTUP_TIMEOUT
    while server.poll() is None and time.monotonic() < deadline:
        try:
            direct.open(f"{address}/favicon.ico", timeout=5).close()
            return
        except urllib.error.HTTPError as response:
            response.close()
            return
        except OSError:
            time.sleep(0.2)
    raise RuntimeError(f"The server did not start:\n{log.read_text()}")


def jupyter(folder, module="jupyterlab"):
    """Run JupyterLab or Notebook 7 in ``folder``, as a context manager that yields its address."""
    app = "LabApp" if module == "jupyterlab" else "JupyterNotebookApp"
    return run_server(
        folder,
        module,
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port={port}",
        "--IdentityProvider.token=",
        f"--{app}.expose_app_in_browser=True",
        *(["--LabApp.extension_manager=readonly"] if module == "jupyterlab" else []),
    )


def write_notebook(folder, cells):
    """Write a notebook of code cells, and return its file name."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.metadata.kernelspec = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    name = f"notebook-{uuid.uuid4().hex[:6]}.ipynb"
    nbformat.write(notebook, Path(folder, name))
    return name


class BaseNotebook:
    """Drive a notebook in any browser whose ``page`` has ``goto`` and ``evaluate``."""

    def __init__(self, page, address, name, route=None):
        self.page, self.name = page, name
        page.goto(f"{address}/{route or f'lab/workspaces/{uuid.uuid4().hex}/tree'}/{name}")
        self.wait_for_kernel()
        page.evaluate("() => jupyterapp.shell.collapseLeft()")

    def run_all(self):
        self.run("pass")
        self.command("notebook:run-all-cells")
        for text in self.page.evaluate(_STDERR):
            assert "Traceback" not in text, text

    def wait_for_kernel(self):
        eventually(lambda: self.page.evaluate(_IS_CONNECTED), True, STARTUP_TIMEOUT)
        self.page.evaluate(_ACTIVATE)

    def command(self, name, **arguments):
        """Execute a JupyterLab command, and wait for it to end."""
        self.page.evaluate(
            "([n, a]) => jupyterapp.commands.execute(n, a).then(() => {})", [name, arguments]
        )

    def run(self, code):
        """Run code in the kernel without a cell, and return what it prints."""
        return self.page.evaluate(_EVALUATE, code)

    def queue(self, code):
        """Send code to the kernel, without waiting for it to run."""
        self.page.evaluate(f"code => {{ ({_EVALUATE})(code) }}", code)

    def value(self, expression):
        """Return the value of a Python expression in the kernel, by way of JSON."""
        return json.loads(self.run(f"print(__import__('json').dumps({expression}))"))

    def wait_for(self, expression):
        """Wait until a Python expression is true in the kernel."""
        deadline = time.monotonic() + TIMEOUT
        while not self.value(f"bool({expression})"):
            assert time.monotonic() < deadline, f"Never true: {expression}"
            time.sleep(0.1)

    def activate(self, number):
        self.page.evaluate(
            "n => { jupyterapp.shell.currentWidget.content.activeCellIndex = n }", number
        )

    def rerun(self, number):
        self.activate(number)
        self.command("notebook:run-cell")

    def add_cell(self, code):
        """Run ``code`` in a new last cell, and return that cell's number."""
        number = self.page.evaluate(
            "source => { const cells = jupyterapp.shell.currentWidget.model.sharedModel;"
            "cells.addCell({ cell_type: 'code', source }); return cells.cells.length - 1 }",
            code,
        )
        self.rerun(number)
        return number

    def delete_cell(self, number):
        self.activate(number)
        self.command("notebook:delete-cell")

    @contextmanager
    def frozen_kernel(self):
        """Suspend the kernel, so that it answers nothing.

        A running cell is not enough, since JupyterLab sends widget messages to a second thread.
        """
        kernel = psutil.Process(self.value("__import__('os').getpid()"))
        kernel.suspend()
        try:
            yield
        finally:
            kernel.resume()

    @contextmanager
    def busy_kernel(self, first=""):
        """Keep the kernel in a long computation, which begins with the code ``first``."""
        with tempfile.TemporaryDirectory() as folder:
            started, done = Path(folder, "started"), Path(folder, "done")
            code = (
                f"{first}\nimport os\nos.mkdir({str(started)!r})\n"
                f"while not os.path.exists({str(done)!r}): sum(range(100_000))"
            )
            self.page.evaluate(f"code => {{ window.busy = ({_EVALUATE})(code) }}", code)
            eventually(started.exists, True)
            try:
                yield
            finally:
                done.touch()
                self.page.evaluate("() => window.busy")

    def set_theme(self, name):
        self.command("apputils:change-theme", theme=f"JupyterLab {name}")
        eventually(lambda: self.page.evaluate(_THEME), f"JupyterLab {name}")

    def shut_down_kernel(self):
        self.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.shutdown()")


class Notebook(BaseNotebook):
    """Open a notebook in Chromium, and run all its cells."""

    def __init__(self, browser, address, name, *, route=None, viewport=LAPTOP, scale=1):
        self.context = browser.new_context(viewport=viewport, device_scale_factor=scale)
        page, self.errors = self.context.new_page(), []
        page.set_default_timeout(1000 * TIMEOUT)
        page.set_default_navigation_timeout(1000 * STARTUP_TIMEOUT)
        page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        super().__init__(page, address, name, route)
        self.run_all()

    def wait_for_kernel(self):
        # Unlike a script of ours, this wait survives a redirect.
        self.page.wait_for_function(_IS_CONNECTED, timeout=1000 * STARTUP_TIMEOUT)
        super().wait_for_kernel()

    def cell(self, number):
        return self.page.locator(".jp-Notebook .jp-Cell").nth(number)

    def close_document(self):
        """Close the notebook and its kernel, and keep the page for ``open_document``."""
        self.shut_down_kernel()
        self.page.evaluate(_CLOSE_DOCUMENT)
        self.page.mouse.move(0, 0)

    def open_document(self, name, *, viewport=LAPTOP):
        """Open and run another notebook with a new kernel, without loading JupyterLab again."""
        self.name = name
        self.page.set_viewport_size(viewport)
        self.command("docmanager:open", path=name)
        self.wait_for_kernel()
        self.run_all()

    def close(self):
        self.shut_down_kernel()
        self.context.close()
