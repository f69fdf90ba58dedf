"""The Shiny application. Each browser has its own controls, forecast and pinned scenarios."""

import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path

from shiny import App, Inputs, Outputs, Session, reactive, render, ui
from shiny.types import SafeException

from forecaster import Advice, InputError
from forecaster.web import views
from forecaster.web.controls import chosen, controls_for
from forecaster.web.controls.control import Control
from forecaster.web.fields import form_values
from forecaster.web.scenario import ExploredScenario

MOST_PINS = 5
LONGEST_NAME = 40
_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def explorer(advice: Advice) -> App:
    """Return the application that explores from this forecast."""
    start, controls = ExploredScenario(advice, {}), controls_for(advice)
    # Filling the templates once compiles them, so that the first visitor does not wait.
    views.results(start, start, {})
    page = ui.page_html(views.page(start, controls))

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        _serve_browser(input, session, start, controls)

    app = App(page, server, static_assets={"/static": Path(__file__).parent / "static"})
    app.sanitize_errors = True
    app.sanitize_error_msg = "Forecaster failed on these settings. Its terminal shows why."
    return app


def _serve_browser(
    input: Inputs, session: Session, start: ExploredScenario, controls: list[Control]
) -> None:
    pins = reactive.value[dict[str, ExploredScenario]]({})

    @reactive.calc
    def outcome() -> ExploredScenario | InputError:
        values = form_values(input.controls())
        try:
            choices = chosen(controls, values)
            advice = start.advice.revise(**choices) if choices else start.advice
            return ExploredScenario(advice, values)
        except InputError as error:
            return error

    def present() -> ExploredScenario | None:
        found = outcome()
        return None if isinstance(found, InputError) else found

    @render.ui
    def headline() -> ui.HTML:
        if isinstance(found := outcome(), InputError):
            return ui.HTML(views.refusal(str(found)))
        return ui.HTML(views.headline(found, start))

    @render.ui
    def results() -> ui.HTML:
        return ui.HTML(views.results(found, start, pins()) if (found := present()) else "")

    @render.ui
    def comparison() -> ui.HTML:
        return ui.HTML(views.comparison(present(), pins(), controls))

    @reactive.effect
    @reactive.event(input.pin)
    async def _pin() -> None:
        if len(pins()) >= MOST_PINS:
            notice = f"Up to {MOST_PINS} scenarios can be pinned. Remove one first."
            await session.send_custom_message("notice", {"text": notice})
        elif found := present():
            name = _unused(" ".join(str(input.pin()).split())[:LONGEST_NAME], pins())
            pins.set({**pins(), name: found})
            await session.send_custom_message("notice", {"text": f"Pinned as {name}."})

    @reactive.effect
    @reactive.event(input.unpin)
    def _unpin() -> None:
        pins.set({name: pin for name, pin in pins().items() if name != input.unpin()})

    def shown() -> Advice:
        if isinstance(found := outcome(), InputError):
            raise SafeException(str(found))
        return found.advice

    @render.download_link(filename="report.html", media_type="text/html")
    def report() -> Iterator[bytes]:
        yield _saved(shown(), "report.html")

    @render.download_link(filename="advice.xlsx", media_type=_EXCEL)
    def workbook() -> Iterator[bytes]:
        yield _saved(shown(), "advice.xlsx")

    @render.download_link(filename="case.toml", media_type="application/toml")
    def case_file() -> Iterator[bytes]:
        yield shown().case_file().encode()


def _unused(name: str, pins: dict[str, ExploredScenario]) -> str:
    """Return the name, or a numbered one where it is empty or taken."""
    numbered = (f"{name or 'Scenario'} {k}" for k in itertools.count(2 if name else 1))
    return next(each for each in itertools.chain([name], numbered) if each and each not in pins)


def _saved(advice: Advice, name: str) -> bytes:
    """Return one of the files that ``forecaster run`` writes."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "results"
        advice.save(folder, report=name == "report.html")
        return (folder / name).read_bytes()
