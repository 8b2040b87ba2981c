"""Each notebook's kernel runs this before the first cell, to fit widgets to a static page."""


def _prepare() -> None:
    from html import escape

    import comm
    import ipywidgets
    from IPython import get_ipython

    def as_html(widget: ipywidgets.Widget) -> str | None:
        """Return a plain box of sliders and pictures as HTML. Our own widgets bring a PNG."""
        if type(widget) in (ipywidgets.Box, ipywidgets.HBox, ipywidgets.VBox):
            return " ".join(filter(None, map(as_html, widget.children))) or None
        if isinstance(widget, ipywidgets.HTML):
            return f"<div>{widget.value}</div>"
        if isinstance(widget, ipywidgets.IntSlider | ipywidgets.FloatSlider):
            return f"<code>{escape(widget.description)} = {widget.value:g}</code>&emsp;"
        return None

    # With no state sent, the page holds none, and myst-nb adds no script from a CDN.
    comm.create_comm = comm.DummyComm
    get_ipython().display_formatter.formatters["text/html"].for_type(ipywidgets.Box, as_html)


_prepare()
