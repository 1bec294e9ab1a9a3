"""Run the engine just until it has sized the equipment."""

from contextlib import suppress

from bridge.cosimulation import Finished
from bridge.engine import END_ZONE_STEP, Engine
from idf_models.deck import Deck


def sizing_report(deck: Deck) -> str:
    """The `eio` as it stands after the first step of warm-up."""

    def finish() -> None:
        raise Finished

    with Engine(deck) as engine:
        engine.on(END_ZONE_STEP, finish, before_warm_up=finish)
        with suppress(Finished):
            engine.run()
        return engine.output("eio")
