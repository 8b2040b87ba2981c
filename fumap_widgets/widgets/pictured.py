"""The picture that stands in for a widget where none can run, as on GitHub."""


class Pictured:
    def _picture(self) -> bytes | None:
        """Subclasses draw their PNG here."""
        return None

    def picture(self) -> bytes | None:
        """The PNG of what is on view, for a widget that holds this one."""
        return self._picture()
