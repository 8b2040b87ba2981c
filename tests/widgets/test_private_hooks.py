"""Check what widgets/private_hooks.py relies on. A failure means that its library changed."""

import threading
import time
from types import SimpleNamespace
from unittest.mock import Mock

import ipywidgets
import pytest
import traitlets
import zmq
from ipykernel.displayhook import ZMQShellDisplayHook
from IPython import InteractiveShell
from jupyter_client.session import Session

import fumap_widgets as fw
from fumap_widgets.widgets import kernel, private_hooks

VIEW = "application/vnd.jupyter.widget-view+json"


def test_closing_hides_the_display_method_and_it_can_be_uncovered():
    slider = ipywidgets.IntSlider()
    slider.close()
    assert slider._repr_mimebundle_ is None
    private_hooks.keep_displayable(slider)
    assert VIEW in slider._repr_mimebundle_()


def test_opening_alone_would_reuse_the_id_that_the_browser_has_dropped():
    slider = ipywidgets.IntSlider()
    old = slider.model_id
    slider.close()
    slider.open()
    assert slider.model_id == old


def test_a_reopened_widget_shows_under_a_new_id():
    slider = ipywidgets.IntSlider()
    old = slider.model_id
    slider.close()
    private_hooks.reopen(slider)
    assert slider._repr_mimebundle_()[VIEW]["model_id"] == slider.model_id != old


def test_a_bundle_names_its_widget():
    controls = fw.Controls()
    data, _ = private_hooks.mime_bundle(controls, include=None, exclude=None)
    assert data[VIEW]["model_id"] == controls.model_id


def test_the_kernel_holds_a_message_only_while_it_shows_a_result(monkeypatch):
    hook = ZMQShellDisplayHook(session=Session(), shell=Mock(spec=InteractiveShell, user_ns={}))
    monkeypatch.setattr(private_hooks, "get_ipython", lambda: SimpleNamespace(displayhook=hook))
    assert not private_hooks.is_showing_result()
    hook.start_displayhook()
    assert private_hooks.is_showing_result()
    hook.finish_displayhook()
    assert not private_hooks.is_showing_result()


def test_only_an_observer_by_name_counts():
    slider = ipywidgets.IntSlider()
    slider.observe(print, traitlets.All)
    assert not private_hooks.is_observed(slider, "value")
    slider.observe(print, "value")
    assert private_hooks.is_observed(slider, "value")
    slider.unobserve(print, "value")
    assert not private_hooks.is_observed(slider, "value")
    slider.unobserve(print, traitlets.All)


@pytest.fixture
def subshell():
    """Yield a function that has a real subshell call a handler, by way of a message."""
    module = pytest.importorskip("ipykernel.subshell", reason="ipykernel 6 has no subshells.")
    handlers = []

    async def handle(_message):
        handlers.pop(0)()

    def send(handler):
        handlers.append(handler)
        thread.shell_channel_to_subshell.from_socket.send(b"")

    with zmq.Context() as context:
        thread = module.SubshellThread("test", context)
        thread.shell_channel_to_subshell.on_recv(thread.io_loop, handle)
        thread.start()
        yield send
        thread.stop()
        thread.join()


def test_a_cell_waits_for_all_the_messages_of_a_subshell(subshell):
    handled = []
    for _ in range(20):
        subshell(lambda: handled.append(time.sleep(0.005)))
    kernel.wait_for_gestures()
    assert len(handled) == 20


def test_a_blocked_subshell_holds_up_only_the_first_cell(subshell, monkeypatch):
    monkeypatch.setattr(kernel, "_GESTURE_SECONDS", 0.01)
    monkeypatch.setattr(kernel, "catch_up", asked := Mock(wraps=private_hooks.catch_up))
    subshell((unblocked := threading.Event()).wait)
    kernel.wait_for_gestures()
    kernel.wait_for_gestures()
    unblocked.set()
    assert asked.call_count == 1
