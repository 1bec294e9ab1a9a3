"""The command line. It only parses; the work happens in a supervised process, and nothing heavy loads here."""

from pathlib import Path
from typing import Annotated, Any

import typer

from passivac.about import VERSION
from passivac.cli.console import write_any_text
from passivac.cli.serve_command import serve
from passivac.cli.supervisor import supervise

app = typer.Typer(
    help="Passivity-based HVAC control of any EnergyPlus building. Start with: passivac run",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Building = Annotated[
    str | None,
    typer.Argument(
        metavar="[BUILDING]",
        help="An IDF or epJSON file, or a bundled name such as small_office. Default: three_room under a 3.6 kW cap.",
    ),
]
Weather = Annotated[str | None, _option("EPW|NAME", "Default: the bundled weather nearest to the building.")]
Config = Annotated[str | None, _option("study.toml", "Settings from a file. Flags override it.")]
Out = Annotated[str | None, _option("DIR", "Default: a new folder under passivac-results.")]
ModelFile = Annotated[str | None, _option("model.json", "Reuse an identified model.")]
Start = Annotated[str | None, _option("MM-DD", "The first day. Default: 07-10.")]
Year = Annotated[int | None, _option("YYYY", "Default: that of actual weather, else the calendar of the RunPeriod.")]
Days = Annotated[int | None, _option("N", "Default: 7.")]
Step = Annotated[int | None, _option("N", "The step, which must divide the hour. Default: 5.")]
Target = Annotated[
    str | None, _option("22|21,24|building", "A temperature, a band, or its own thermostats' band. Default: 22.")
]
ComfortLimit = Annotated[float | None, _option("K", "How far beyond its band a cap may drive an occupied zone.")]
DiscomfortPrice = Annotated[
    float | None, _option("MONEY", "What 1 K·h of occupied discomfort on 1000 m² is worth. Default: 5.")
]
PriceFile = Annotated[str | None, _option("CSV", "Prices, hourly or finer.")]
CarbonFile = Annotated[str | None, _option("CSV", "Carbon intensities, hourly or finer.")]
TariffFile = Annotated[
    str | None, _option("JSON|NAME", "An OpenEI rate, or time_of_use, flat_demand or summer_ratchet.", "--tariff")
]
TariffLabel = Annotated[str | None, _option("LABEL", "Which rate of the file: a label, name, number or date.")]
Cap = Annotated[float | None, _option("KW", "Bound on the building's total heating plus cooling; inf for none.")]
ElectricCap = Annotated[float | None, _option("KW", "Bound on metered electric power, for vav and setpoint.")]
Weight = Annotated[float | None, _option("X", "Weight of the energy cost; 0 is comfort alone. Default: 1.")]
PlantName = Annotated[str | None, _option("ideal|vav|setpoint", "An ideal supply, or the building's own HVAC.")]
ControllerName = Annotated[list[str] | None, _option("NAME|FILE.py:Class", "Default: primal_dual.")]
ControllerNames = Annotated[list[str] | None, _option("NAME|FILE.py:Class", "Repeat it for each one.", "--controller")]
Zones = Annotated[list[str] | None, _option("NAME", "Control just this zone. Repeatable.", "--zone")]
Hindsight = Annotated[
    bool | None,
    typer.Option(
        "--hindsight/--no-hindsight",
        help="Find the best possible run and check the model. Default: on the ideal plant, unless the study is large.",
        show_default=False,
    ),
]
ForecastError = Annotated[
    str | None, _option("low|medium|high", "Plan on a weather forecast that errs as real ones do. Default: exact.")
]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache.")]
Installation = Annotated[str | None, _option("DIR", "Run the building's own HVAC in this EnergyPlus installation.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"passivac {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    context: typer.Context,
    building: Building = None,
    weather: Weather = None,
    config: Config = None,
    out: Out = None,
    model: ModelFile = None,
    start: Start = None,
    year: Year = None,
    days: Days = None,
    step_minutes: Step = None,
    target: Target = None,
    cap_kw: Cap = None,
    electric_cap_kw: ElectricCap = None,
    comfort_limit_k: ComfortLimit = None,
    discomfort_price: DiscomfortPrice = None,
    price_file: PriceFile = None,
    carbon_file: CarbonFile = None,
    tariff_file: TariffFile = None,
    tariff_label: TariffLabel = None,
    energy_weight: Weight = None,
    forecast_error: ForecastError = None,
    plant: PlantName = None,
    controller: ControllerName = None,
    controlled_zones: Zones = None,
    energyplus: Installation = None,
    hindsight: Hindsight = None,
    no_cache: NoCache = False,
) -> None:
    """Identify, design, co-simulate, compare with the optimum, report."""
    _start(context)


@app.command()
def identify(
    context: typer.Context,
    building: Building = None,
    weather: Weather = None,
    config: Config = None,
    out: Out = None,
    start: Start = None,
    year: Year = None,
    days: Days = None,
    step_minutes: Step = None,
    target: Target = None,
    plant: PlantName = None,
    controlled_zones: Zones = None,
    energyplus: Installation = None,
    no_cache: NoCache = False,
) -> None:
    """Fit and validate the RC model."""
    _start(context)


@app.command()
def verify(
    context: typer.Context,
    building: Building = None,
    weather: Weather = None,
    config: Config = None,
    out: Out = None,
    model: ModelFile = None,
    start: Start = None,
    year: Year = None,
    days: Days = None,
    step_minutes: Step = None,
    target: Target = None,
    cap_kw: Cap = None,
    energy_weight: Weight = None,
    plant: PlantName = None,
    controller: ControllerName = None,
    controlled_zones: Zones = None,
    max_days: Annotated[int | None, _option("N", "How long to wait for the zones to settle. Default: 180.")] = None,
    no_cache: NoCache = False,
) -> None:
    """Constant conditions: does it settle at the optimum?"""
    _start(context)


@app.command()
def compare(
    context: typer.Context,
    building: Building = None,
    weather: Weather = None,
    config: Config = None,
    out: Out = None,
    model: ModelFile = None,
    start: Start = None,
    year: Year = None,
    days: Days = None,
    step_minutes: Step = None,
    target: Target = None,
    cap_kw: Cap = None,
    electric_cap_kw: ElectricCap = None,
    comfort_limit_k: ComfortLimit = None,
    discomfort_price: DiscomfortPrice = None,
    price_file: PriceFile = None,
    carbon_file: CarbonFile = None,
    tariff_file: TariffFile = None,
    tariff_label: TariffLabel = None,
    energy_weight: Weight = None,
    forecast_error: ForecastError = None,
    plant: PlantName = None,
    controllers: ControllerNames = None,
    repeats: Annotated[int | None, _option("N", "Run each under so many seeds, and give 95% intervals.")] = None,
    controlled_zones: Zones = None,
    energyplus: Installation = None,
    hindsight: Hindsight = None,
    no_cache: NoCache = False,
) -> None:
    """Several controllers on the same days."""
    _start(context)


@app.command()
def shed(
    context: typer.Context,
    building: Annotated[str | None, typer.Argument(metavar="[BUILDING]", help="Default: medium_office.")] = None,
    weather: Weather = None,
    date: Annotated[str | None, _option("MM-DD", "Default: the weekday of highest demand.")] = None,
    start: Annotated[
        str | None, _option("HH:MM", "Standard time. Default: two hours before the peak.", "--from")
    ] = None,
    end: Annotated[str | None, _option("HH:MM", "Default: four hours after the start.", "--to")] = None,
    shed_kw: Annotated[
        float | None, _option("KW", "What must come off the event's peak. Default: as much as a 2 K step sheds.")
    ] = None,
    payment_per_kwh: Annotated[float | None, _option("MONEY", "Or else, what each kWh that is shed earns.")] = None,
    config: Config = None,
    out: Out = None,
    model: ModelFile = None,
    year: Year = None,
    step_minutes: Step = None,
    target: Annotated[str | None, _option("21,24|building", "Default: the band of its own thermostats.")] = None,
    comfort_limit_k: Annotated[
        float | None, _option("K", "The most that a zone may leave its band. Default: 4.")
    ] = None,
    discomfort_price: DiscomfortPrice = None,
    tariff_file: TariffFile = None,
    tariff_label: TariffLabel = None,
    forecast_error: ForecastError = None,
    plant: Annotated[str | None, _option("setpoint|vav", "Default: setpoint.")] = None,
    controlled_zones: Zones = None,
    energyplus: Installation = None,
    no_cache: NoCache = False,
) -> None:
    """How much power can the building shed, at what discomfort?"""
    _start(context)


@app.command()
def bill(
    context: typer.Context,
    building: Annotated[str | None, typer.Argument(metavar="[BUILDING]", help="Default: medium_office.")] = None,
    weather: Weather = None,
    tariff_file: TariffFile = None,
    tariff_label: TariffLabel = None,
    month: Annotated[str | None, _option("7|july|all", "Default: the month of highest demand.")] = None,
    config: Config = None,
    out: Out = None,
    model: ModelFile = None,
    year: Year = None,
    step_minutes: Step = None,
    target: Annotated[str | None, _option("21,24|building", "Default: the band of its own thermostats.")] = None,
    discomfort_price: DiscomfortPrice = None,
    forecast_error: ForecastError = None,
    plant: Annotated[str | None, _option("setpoint|vav", "Default: setpoint.")] = None,
    controlled_zones: Zones = None,
    energyplus: Installation = None,
    no_cache: NoCache = False,
) -> None:
    """What would control save on the utility's bill, at what discomfort?"""
    _start(context)


@app.command()
def export(
    context: typer.Context,
    folder: Annotated[str, typer.Argument(metavar="FOLDER", help="A result of run, compare, shed or bill.")],
    out: Annotated[str | None, _option("FILE.idf|DIR", "Default: exported.idf in the result's folder.")] = None,
    controller: Annotated[list[str] | None, _option("NAME", "Which run of a comparison.")] = None,
    schedule: Annotated[
        bool, typer.Option("--schedule", help="Of shed or bill: the best fixed schedule, whatever is recommended.")
    ] = False,
) -> None:
    """The building with a run's setpoints as schedules, for EnergyPlus alone."""
    _start(context)


@app.command()
def inspect(
    context: typer.Context,
    building: Building = None,
    weather: Weather = None,
    config: Config = None,
    start: Start = None,
    year: Year = None,
    days: Days = None,
    plant: PlantName = None,
    controlled_zones: Zones = None,
    energyplus: Installation = None,
    no_cache: NoCache = False,
) -> None:
    """Zones, HVAC, usable plants, and what preparing it would change."""
    _start(context)


@app.command()
def points(
    context: typer.Context,
    building: Building = None,
    find: Annotated[str | None, _option("TEXT", "Only the lines with all of these words.")] = None,
    weather: Weather = None,
    config: Config = None,
    plant: PlantName = None,
    controlled_zones: Zones = None,
    energyplus: Installation = None,
    no_cache: NoCache = False,
) -> None:
    """The sensors and actuators that the building offers, as lines for study.toml."""
    _start(context)


@app.command("list")
def list_bundled(
    context: typer.Context,
    kind: Annotated[str | None, typer.Argument(metavar="[buildings|weather|tariffs]", help="Default: all.")] = None,
) -> None:
    """The bundled buildings, weather and tariffs, which can be given by name."""
    _start(context)


@app.command()
def cache(context: typer.Context, clear: Annotated[bool, typer.Option("--clear", help="Empty it.")] = False) -> None:
    """Where the cache is, and how large."""
    _start(context)


@app.command()
def paper(context: typer.Context, out: Out = None, model: ModelFile = None, no_cache: NoCache = False) -> None:
    """The paper's experiments, on the three-room building."""
    _start(context)


@app.command()
def init(
    context: typer.Context, out: Annotated[str, _option("DIR", "Where to write it. Default: here.")] = "."
) -> None:
    """Write a commented study.toml."""
    _start(context)


@app.command()
def batch(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A study.toml with a [grid] table.")],
    out: Annotated[str | None, _option("DIR", "Give the same folder again to resume.")] = None,
    jobs: Annotated[int | None, _option("N", "Local processes. Default: one a core.")] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Run on this Dask cluster instead.")] = None,
    no_cache: NoCache = False,
) -> None:
    """Many studies, in parallel."""
    _start(context)


@app.command()
def campus(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A TOML file with a [buildings.NAME] table for each building.")],
    out: Out = None,
    coordinator: Annotated[
        str | None, _option("NAME|FILE.py:Class", "primal_dual, shares, common_offset or none. It overrides the file.")
    ] = None,
    verify: Annotated[bool, typer.Option("--verify", help="Constant conditions: is it the joint optimum?")] = False,
    max_days: Annotated[int | None, _option("N", "How long --verify waits. Default: 180.")] = None,
    jobs: Annotated[int | None, _option("N", "Local processes. Default: one a core.")] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Run on this Dask cluster instead.")] = None,
    no_cache: NoCache = False,
) -> None:
    """Hold one cap over many buildings."""
    _start(context)


app.command()(serve)


def _start(context: typer.Context) -> None:
    given = {name: value for name, value in context.params.items() if value not in (None, (), [])}
    if "controller" in given:
        given["controller"], *others = given["controller"]
        if others:
            raise typer.BadParameter("this command takes one. To run several, use compare.", param_hint="--controller")
    if "forecast_error" in given:
        given["forecast"] = {"error": given.pop("forecast_error")}
    raise typer.Exit(supervise(str(context.command.name), given))


def main() -> None:
    write_any_text()
    app(prog_name="passivac")
