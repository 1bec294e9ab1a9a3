"""Run the engine just until it has sized the equipment."""

from contextlib import suppress

from bridge.engine.session import END_ZONE_STEP, Engine
from bridge.errors import Finished
from idf_models.run_control.engine_input import EngineInput


def sizing_report(engine_input: EngineInput) -> str:
    """The `eio` as it stands after the first step of warm-up."""

    def finish() -> None:
        raise Finished

    with Engine(engine_input) as engine:
        engine.on(END_ZONE_STEP, finish, before_warm_up=finish)
        with suppress(Finished):
            engine.run()
        return engine.output("eio")
