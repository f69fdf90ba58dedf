"""What every control has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from forecaster.web.fields import FormField, FormValues

AS_IN_CASE = "As in the case"


class Control(ABC):
    """Some fields under one heading.

    Attributes:
        kind: ``shares`` where the fields must add up to 100, or ``grid`` for a table of boxes.
        lists_changes: whether its summary leaves out the fields that have not been moved.
    """

    title: str
    hint: str = ""
    fields: Sequence[FormField]
    kind: str = ""
    lists_changes: bool = False

    @abstractmethod
    def choices(self, values: FormValues) -> dict[str, Any]:
        """Return the keywords of ``forecast`` that these values stand for."""

    def summary(self, values: FormValues) -> list[str]:
        """Return its values in a few words each."""
        wanted = FormField.is_changed if self.lists_changes else FormField.is_shown
        return [one.in_words(values) for one in self.fields if wanted(one, values)] or [AS_IN_CASE]
