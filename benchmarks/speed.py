"""What passivac costs beside the engine. Run it on an idle machine.

python benchmarks/speed.py [loop | step | year | memory | startup | batch ...]
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from time import perf_counter

import cvxpy as cp
import numpy as np
from common import chosen, command, header, row, summary
from threadpoolctl import threadpool_limits

import passivac
from bridge.engine.session import Engine
from bridge.loop.cosimulation import Cosimulation
from bridge.signals import Measurement
from controllers.primal_dual import PrimalDual
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import BUILT_IN

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))
import networks

CAP_KW = 140


def timed(action) -> float:
    began = perf_counter()
    action()
    return perf_counter() - began


def loop() -> None:
    """A month of the medium office. The baseline is the same building.idf, whose thermostats hold the target."""
    commissioning = Commissioning.from_arguments(
        "medium_office", None, False, {"start": "07-01", "days": 31, "cap_kw": CAP_KW}
    )
    simulation, choice = Simulation.of(commissioning), BUILT_IN["primal_dual"]

    def bare() -> None:
        with Engine(simulation.engine_input) as engine:
            engine.run()

    def closed() -> None:
        Cosimulation(simulation.engine_input, commissioning.testbed.plant(), simulation.policy(choice, [])).run()

    binding = simulation.run(choice).kpis["cap_binding_share"]
    # A shared machine changes speed within seconds, so each closed loop is set against the bare run just before it.
    alone, ours = np.transpose([(timed(bare), timed(closed)) for _ in range(21)])
    low, median, high = np.percentile(ours / alone, [25, 50, 75])
    print(f"Closed loop {np.median(ours):.2f} s, bare engine {np.median(alone):.2f} s. Cap binding: {binding:.0%}.")
    print(f"The median of 21 pairs is {median:.2f}×, with quartiles of {low:.2f}× and {high:.2f}×.")


def plain_program(network, problem):
    """The static problem as a researcher would write it in cvxpy, in kW."""
    zones, limits = network.zones, problem.limits
    heat, unheated = cp.Variable(zones), cp.Parameter(zones)
    error = cp.multiply(np.sqrt(problem.weight), 1000 * network.steady_gain @ heat + unheated - 22)
    objective = cp.sum_squares(error) + 1e6 * problem.costs.effort[0] * cp.sum_squares(heat)
    constraints = [cp.abs(heat) <= limits.upper_w / 1000, cp.norm1(heat) <= limits.cap_w[0] / 1000]
    return cp.Problem(cp.Minimize(objective), constraints), unheated


def step() -> None:
    """Two days on a random network, with daily gains and a cap that binds for part of each day."""
    header("Zones", "Controller step (µs)", "cvxpy re-solve (µs)", "Ratio")
    for zones in (3, 15, 50, 120, 300, 1000):
        network = networks.random_network(0, zones)
        size = np.random.default_rng(0).uniform(500, 1000, zones)
        problem = networks.problem_for(network, cap_w=1100.0 * zones, effort=1e-6 / zones)
        design, seconds = networks.design_for(network, problem), []
        controller = PrimalDual(design)

        class Timed:
            def step(self, measurement: Measurement, controller=controller, seconds=seconds):
                began, command = perf_counter(), controller.step(measurement)
                seconds.append(perf_counter() - began)
                return command

        def gain_w(step: int, size=size):
            return size * (1 - np.cos(2 * np.pi * step / 288))

        _, commands = networks.closed_loop(design, Timed(), gain_w, 3 * 288)
        estimates = np.array([command.gain_estimate_w for command in commands[288:]])
        unheated_c = design.steady.unheated_c(estimates, np.full(len(estimates), networks.OUTDOOR_C))
        rivals = []
        for solver in (cp.OSQP, cp.CLARABEL):
            (program, unheated), times = plain_program(network, problem), []
            for unheated.value in unheated_c[100 : 104 if zones > 200 else 200]:
                times.append(timed(lambda program=program, solver=solver: program.solve(solver)))
            rivals.append(np.mean(times[1:]))
        ours = np.mean(seconds[288:])
        row([zones, f"{1e6 * ours:.0f}", f"{1e6 * min(rivals):.0f}", f"1/{min(rivals) / ours:.0f}"])


def year() -> None:
    with tempfile.TemporaryDirectory() as name:
        model = Path(name, "model.json")
        passivac.identify("medium_office").save(model)
        seconds = {}
        for days in (36, 360, 365):
            arguments = "--model", model, "--start", "01-01", "--days", days, "--cap-kw", CAP_KW
            _, seconds[days], _ = command("run", "medium_office", *arguments, "--out", f"{name}/{days}")
        timing = summary(Path(name, "365"))["timing"]
        size = Path(name, "365/report.html").stat().st_size
    share = (timing["optimum_s"] + timing["report_s"]) / timing["cosimulation_s"]
    print(f"A year: {seconds[365]:.0f} s in all, co-simulation {timing['cosimulation_s']:.1f} s.")
    print(f"Optimum {timing['optimum_s']:.1f} s and report {timing['report_s']:.1f} s add {share:.0%} to that.")
    print(f"The report has {size / 1e6:.1f} MB. 360 days take {seconds[360] / seconds[36]:.1f} times as long as 36.")


def memory() -> None:
    with tempfile.TemporaryDirectory() as name:
        outcome, seconds, megabytes = command(
            "run", "ashrae_outpatient", "--start", "01-01", "--days", 365, "--out", name
        )
        outcome.check_returncode()
        size = Path(name, "report.html").stat().st_size
    print(
        f"A year of 118 zones: {seconds:.0f} s, {megabytes:.0f} MB in all processes, a report of {size / 1e6:.1f} MB."
    )


def startup() -> None:
    print(f"--help: {np.median([command('--help')[1] for _ in range(9)]):.2f} s.")
    with tempfile.TemporaryDirectory() as name:
        print(f"run with no argument: {command('run', '--out', name)[1]:.0f} s.")


def batch() -> None:
    """Also what the machine allows: two whole batches of one process each, side by side."""
    with tempfile.TemporaryDirectory() as name:
        grid = Path(name, "grid.toml")
        grid.write_text('[grid]\nbuilding = ["three_room", "small_office"]\ncap_kw = [3, 4, 6, 8]')

        def seconds(jobs: int) -> float:
            outcome, taken, _ = command("batch", grid, "--jobs", jobs, "--out", tempfile.mkdtemp(dir=name))
            outcome.check_returncode()
            return taken

        with ThreadPoolExecutor(2) as pool:
            rounds = [(seconds(1), seconds(2), max(pool.map(seconds, (1, 1)))) for _ in range(3)]
    one, two, side_by_side = np.median(rounds, axis=0)
    print(f"8 studies on 2 buildings: {one:.1f} s with one process, {two:.1f} s with two: {one / two:.2f}×.")
    print(
        f"Two such batches side by side take {side_by_side:.1f} s, so the machine allows {2 * one / side_by_side:.2f}×."
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        for part in chosen(["loop", "step", "year", "memory", "startup", "batch"]):
            globals()[part]()
