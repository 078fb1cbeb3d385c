"""What a user would write without us: a plain SimPy replay of a day, with no planning at all."""

from collections.abc import Generator

import simpy

from yard_env import Jobs, Scenario


def replay(jobs: Jobs, scenario: Scenario) -> float:
    """The mean wait with fixed equal zones, a `Resource` a crane, and first come first served."""
    yard, fleet = scenario.yard, scenario.fleet
    zones = fleet.cranes // yard.rows
    width = yard.length / zones
    clock = simpy.Environment()
    cranes = [simpy.Resource(clock) for _ in range(yard.rows * zones)]
    positions = [(crane % zones + 0.5) * width for crane in range(len(cranes))]
    waits = []

    def truck(arrival: float, row: int, position: int) -> Generator[simpy.Event, None, None]:
        crane = row * zones + int(position / width)
        with cranes[crane].request() as turn:
            yield turn
            yield clock.timeout(abs(position - positions[crane]) * fleet.seconds_per_bay)
            positions[crane] = position
            waits.append(clock.now - arrival)
            yield clock.timeout(fleet.handling_seconds)

    def gate() -> Generator[simpy.Event, None, None]:
        places = (jobs.block * yard.pitch + jobs.bay).tolist()
        for job in zip(jobs.arrival.tolist(), jobs.row.tolist(), places, strict=True):
            yield clock.timeout(max(0.0, job[0] - clock.now))
            clock.process(truck(*job))

    clock.process(gate())
    clock.run()
    return sum(waits) / len(waits)
