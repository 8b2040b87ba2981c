"""The picture that stands in for a widget where none can run, as on GitHub."""

from IPython import get_ipython
from IPython.display import publish_display_data

_VIEW = "application/vnd.jupyter.widget-view+json"


class Pictured:
    def _picture(self) -> bytes | None:
        """Subclasses draw their PNG here."""
        return None

    def picture(self) -> bytes | None:
        """The PNG of what is on view, for a widget that holds this one."""
        return self._picture()

    def _picture_after_cell(self) -> None:
        """The live view need not wait: the picture follows as an output that it hides."""
        events = get_ipython().events
        hidden = {"version_major": 2, "version_minor": 0, "model_id": ""}

        def publish(_result: object) -> None:
            events.unregister("post_run_cell", publish)
            if (picture := self.picture()) is not None:
                publish_display_data({_VIEW: hidden, "image/png": picture})

        events.register("post_run_cell", publish)
