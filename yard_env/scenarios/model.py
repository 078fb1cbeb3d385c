"""The fields of a scenario. Their defaults are the paper's yard; `paper.toml` explains each."""

import math
from statistics import fmean
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import (
    Field,
    model_validator,
)

from yard_env import limits
from yard_env.errors import suggestion
from yard_env.scenarios.fields import (
    AwWeight,
    MinutesRange,
    Positive,
    Range,
    Seconds,
    SecondsRange,
    Section,
    Share,
    ShareRange,
    number,
    whole,
)


class Yard(Section):
    """The layout: rows of blocks of bays."""

    rows: Annotated[int, whole(1, limits.MAX_ROWS)] = 4
    blocks_per_row: Annotated[int, whole(1, limits.MAX_BLOCKS_PER_ROW)] = 5
    bays_per_block: Annotated[int, whole(1, limits.MAX_BAYS_PER_BLOCK)] = 36
    gap_bays: Annotated[int, whole(0, 200)] = 10
    block_names: tuple[tuple[str, ...], ...] = ()
    bay_numbers: Literal["plain", "odd-even"] = "plain"

    @property
    def bay_step(self) -> int:
        """How much the numbers of two neighbouring bays differ in files."""
        return 2 if self.bay_numbers == "odd-even" else 1

    @property
    def pitch(self) -> int:
        """Bay lengths from one block's first bay to the next block's."""
        return self.bays_per_block + self.gap_bays

    @property
    def length(self) -> int:
        """Bay lengths that a row's blocks and the gaps between them take up."""
        return self.blocks_per_row * self.pitch - self.gap_bays

    @property
    def labels(self) -> list[str]:
        """What each block is called, row by row: its name, or else "2-3" for row 2, block 3."""
        rows, blocks = range(1, self.rows + 1), range(1, self.blocks_per_row + 1)
        names = [name for row in self.block_names for name in row]
        return names or [f"{row}-{block}" for row in rows for block in blocks]

    @model_validator(mode="after")
    def _names_fit_the_blocks(self) -> Self:
        if not self.block_names:
            return self
        if [len(row) for row in self.block_names] != [self.blocks_per_row] * self.rows:
            raise ValueError(
                f"block_names needs {self.rows} lists (rows) of {self.blocks_per_row} names each"
            )
        seen = {""}
        for name in (name for row in self.block_names for name in row):
            if name.strip().casefold() in seen:
                raise ValueError(f"the block name {name!r} is empty or used twice")
            seen.add(name.strip().casefold())
        return self


class Fleet(Section):
    """The cranes: how many there are, how quick they are, and how many a row takes."""

    cranes: Annotated[int, whole(1, limits.MAX_CRANES)] = 20
    min_per_row: Annotated[int, whole(0, limits.MAX_CRANES)] = 1
    max_per_block: Annotated[int, whole(1, 4)] = 2
    handling_seconds: Annotated[float, number(10, 3_600)] = 120.0
    seconds_per_bay: Annotated[float, number(0.1, 60)] = 3.0
    cross_seconds: Annotated[float, number(1, 86_400)] = 900.0
    further_row_seconds: Seconds = 138.0
    safety_bays: Annotated[int, whole(1, 200)] = 8
    early_departure_seconds: Seconds = 900.0


class Time(Section):
    """How an episode divides into windows."""

    windows: Annotated[int, whole(1, 10**7)] = 48
    window_seconds: Annotated[int, whole(60, 14_400)] = 1_800

    @property
    def day_seconds(self) -> int:
        """The length of a generated episode."""
        return self.windows * self.window_seconds


class Planning(Section):
    """How Levels 2 and 3 plan, and the limits on their work."""

    sequencer: Literal["optimal", "scjf"] = "optimal"
    interference: Literal["solid", "zones"] = "solid"
    time_splits: Annotated[int, whole(0, 5)] = 3
    search_nodes: Annotated[int, whole(0, 10**7)] = 20_000
    jobs_per_plan: Annotated[int, whole(1, 10_000)] = 256
    replan: Annotated[bool, Field(strict=True)] | None = None  # if there is news within a window


class Workload(Section):
    """Which generator draws the jobs, and the settings of the paper's."""

    kind: Literal["paper", "vessels", "runs"] = "paper"
    interarrival_seconds: Range = (15.0, 25.0)
    rate_period_minutes: MinutesRange = (120.0, 360.0)
    share_period_minutes: MinutesRange = (30.0, 90.0)
    share_step: ShareRange = (0.04, 0.2)
    share_limits: tuple[Share, Annotated[float, number(1, limits.MAX_ROWS)]] = (0.4, 1.6)


class Vessels(Section):
    """The settings of the generator of ships and road trucks."""

    berths: Annotated[int, whole(1, 200)] = 4
    call_minutes: MinutesRange = (360.0, 1_200.0)
    empty_berth_minutes: MinutesRange = (60.0, 300.0)
    call_moves_per_hour: Range = (25.0, 60.0)
    quay_crane_moves_per_hour: Annotated[float, number(1, 1_000)] = 25.0
    blocks_per_quay_crane: Annotated[int, whole(1, limits.MAX_BLOCKS_PER_ROW)] = 3
    hot_spot_minutes: MinutesRange = (60.0, 180.0)
    trucks_per_hour: Annotated[float, number(0, 1e6)] = 40.0
    truck_peak_hour: Annotated[float, number(0, 24)] = 13.0
    truck_swing: Share = 0.8
    block_shares: dict[str, Annotated[float, number(0, 1e9)]] = {}  # noqa: RUF012

    def __hash__(self) -> int:
        return hash((self.berths, self.call_minutes, self.call_moves_per_hour))


class Runs(Section):
    """The settings of the generator in which a few blocks are worked, a bay at a time."""

    jobs_per_hour: tuple[Annotated[float, number(0, 1e7)], ...] = (150.0,)
    day_to_day: Annotated[float, number(0, 1.5)] = 0.0
    block_shares: dict[str, Annotated[float, number(0, 1e9)]] = {}  # noqa: RUF012
    blocks_at_work: Annotated[float, number(0.01, 10_000)] = 8.0
    work_minutes: Annotated[float, number(5, 1e6)] = 120.0
    run_jobs: Annotated[float, number(1, 1_000)] = 3.0
    run_gap_seconds: Annotated[float, number(1, 86_400)] = 150.0
    carry_over: Annotated[bool, Field(strict=True)] = False

    def __hash__(self) -> int:
        return hash((self.jobs_per_hour, self.blocks_at_work, self.run_jobs))

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not any(self.jobs_per_hour):
            raise ValueError("jobs_per_hour needs an hour with jobs")
        if self.block_shares and not any(self.block_shares.values()):
            raise ValueError("every block has a share of 0")
        return self


class Quay(Section):
    """The quay cranes and their trucks. Without `trucks_per_crane` there is no quay."""

    trucks_per_crane: Annotated[int, whole(1, 100)] | None = None
    lift_seconds: Annotated[float, number(1, 3_600)] = 90.0
    lift_cv: Annotated[float, number(0, 3)] = 0.3
    drive_seconds: SecondsRange = (105.0, 165.0)
    load_share: Share = 0.5
    load_slack: Annotated[int, whole(0, 1_000)] = 2
    pause_minutes: Annotated[float, number(1, 1e6)] = 20.0

    @model_validator(mode="after")
    def _has_trucks(self) -> Self:
        return self._refusing_changes_without("trucks_per_crane")


class Breakdowns(Section):
    """How often a yard crane fails, and for how long. Without `hours_between` none does."""

    hours_between: Annotated[float, number(0.01, 1e9)] | None = None
    repair_minutes: MinutesRange = (20.0, 60.0)

    @model_validator(mode="after")
    def _has_failures(self) -> Self:
        return self._refusing_changes_without("hours_between")


class Forecast(Section):
    """What planners are told of the arrivals."""

    error_seconds: Seconds = 0.0
    unannounced_share: Share = 0.0
    plans_per_window: Annotated[int, whole(1, 60)] = 8
    notice_seconds: Annotated[float, number(0, limits.MAX_SECONDS)] | None = None  # by window
    outlook_windows: Annotated[int, whole(0, limits.MAX_OUTLOOK_WINDOWS)] = 0
    outlook_error: Annotated[float, number(0, 3)] = 0.0

    @property
    def perfect(self) -> bool:
        """Whether every job is announced, at its true time."""
        return self.error_seconds == 0 and self.unannounced_share == 0

    @model_validator(mode="after")
    def _error_has_an_outlook(self) -> Self:
        if self.outlook_error and not self.outlook_windows:
            raise ValueError("outlook_error needs outlook_windows, or else must be 0")
        return self


class Kind(Section):
    """A kind of job: what its waiting weighs, how long it takes, and when it is due."""

    weight: Annotated[float, number(0.001, 1_000)] = 1.0
    handling_seconds: Annotated[float, number(10, 3_600)] | None = None  # the fleet's
    handling_cv: Annotated[float, number(0, 3)] = 0.0
    due_seconds: Annotated[float, number(0, 7 * 86_400)] | None = None  # never
    share: Annotated[float, number(0, 1e6)] | None = None  # an equal part of what others leave


class Reward(Section):
    """The reward's scale, and its charges beyond waiting, in seconds of waiting."""

    scale_seconds: Positive = 3_600.0
    overflow_seconds: Annotated[float, number(0, 1e9)] = 0.0
    transfer_seconds: Annotated[float, number(0, 1e9)] = 0.0
    late_seconds: Annotated[float, number(0, 1e9)] = 0.0
    gantry_seconds: Annotated[float, number(0, 1e9)] = 0.0
    quay_idle_seconds: Annotated[float, number(0, 1e9)] = 0.0


class Baselines(Section):
    """The settings of the paper's heuristics."""

    aw_weights: tuple[AwWeight, AwWeight, AwWeight] = (1.0, 1.0, 1.0)
    lch_period_seconds: Annotated[float, number(1, 86_400)] | None = None
    ilch: Literal["improved", "literal"] = "improved"


class Scenario(Section):
    """Every constant of the model, by the tables of a scenario file. It is immutable.

    `load_scenario` makes one, and `yard scenarios paper` prints every setting with its meaning.

    Attributes:
        name: What results call it.
        yard: The rows, blocks and bays.
        fleet: The cranes, their speeds and their limits.
        time: The windows of an episode.
        planning: How Levels 2 and 3 plan.
        workload: Which generator draws the jobs, and the settings of the paper's.
        vessels: The settings of the generator of ships and road trucks.
        runs: The settings of the generator of runs at one bay.
        quay: The quay cranes, and the trucks that go round between them and the yard.
        breakdowns: How often the yard cranes fail, and for how long.
        forecast: What planners are told of the arrivals.
        reward: The reward's scale and its further charges.
        baselines: The settings of the paper's heuristics.
        kinds: The kinds of jobs, by name. Without any, all jobs are alike.
    """

    name: str = "paper"
    yard: Yard = Yard()
    fleet: Fleet = Fleet()
    time: Time = Time()
    planning: Planning = Planning()
    workload: Workload = Workload()
    vessels: Vessels = Vessels()
    runs: Runs = Runs()
    quay: Quay = Quay()
    breakdowns: Breakdowns = Breakdowns()
    forecast: Forecast = Forecast()
    reward: Reward = Reward()
    baselines: Baselines = Baselines()
    kinds: dict[str, Kind] = {}  # noqa: RUF012

    def __hash__(self) -> int:
        return hash((self.name, self.yard, self.fleet, frozenset(self.kinds.items())))

    @property
    def all_kinds(self) -> list[Kind]:
        """The kinds in order. Without a table of kinds, every job is of one plain kind."""
        return list(self.kinds.values()) or [Kind()]

    @property
    def mean_handling(self) -> list[float]:
        """The mean handling time of each kind, in seconds."""
        return [kind.handling_seconds or self.fleet.handling_seconds for kind in self.all_kinds]

    @property
    def draws_handling(self) -> bool:
        """Whether handling times are drawn, and so are known only as they end."""
        return any(kind.handling_cv for kind in self.kinds.values())

    @property
    def has_quay(self) -> bool:
        """Whether the ships' trucks go round in a loop, so that their arrivals are a result."""
        return self.quay.trucks_per_crane is not None

    @property
    def has_breakdowns(self) -> bool:
        """Whether yard cranes fail."""
        return self.breakdowns.hours_between is not None

    @property
    def drives(self) -> list[float]:
        """The seconds that a truck needs between the quay and each row, one way."""
        return np.linspace(*self.quay.drive_seconds, self.yard.rows).round(3).tolist()

    @property
    def has_surprises(self) -> bool:
        """Whether the yard may run otherwise than it was planned."""
        drawn = self.draws_handling or self.has_quay or self.has_breakdowns
        return drawn or not self.forecast.perfect

    @property
    def known_share(self) -> float:
        """The share of a window's jobs that are known when it opens, on average."""
        notice, window = self.forecast.notice_seconds, self.time.window_seconds
        if self.has_quay:  # Most jobs are then the ships', which are known for one drive.
            notice = fmean(self.quay.drive_seconds)
        announced = 1 - self.forecast.unannounced_share
        return announced if notice is None else announced * min(1, notice / window)

    @property
    def replans(self) -> bool:
        """Whether Levels 2 and 3 plan again within a window. They must if they learn something."""
        return bool(self.planning.replan) or self.has_surprises or self.known_share < 1

    @property
    def max_per_row(self) -> int:
        """The most cranes that a row takes: the limit for each block, if they fit safely."""
        fitting = max(1, self.yard.pitch * self.yard.blocks_per_row // self.fleet.safety_bays)
        return min(self.fleet.max_per_block * self.yard.blocks_per_row, fitting)

    def _peak_jobs(self) -> float:
        """The jobs of an episode if the generator kept to its highest rate."""
        if self.workload.kind == "paper":
            return self.time.day_seconds / self.workload.interarrival_seconds[0]
        if self.workload.kind == "runs":  # Its load is a mean, so that is taken.
            return self.time.day_seconds / 3_600 * fmean(self.runs.jobs_per_hour)
        ships = self.vessels.berths * self.vessels.call_moves_per_hour[1]
        return self.time.day_seconds / 3_600 * (ships + self.vessels.trucks_per_hour)

    @model_validator(mode="after")
    def _generator_fits_the_yard(self) -> Self:
        if (kind := self.workload.kind) == "paper":
            return self
        labels, shares = self.yard.labels, getattr(self, kind).block_shares
        for name in sorted(shares.keys() - set(labels)):
            raise ValueError(
                f"{kind}.block_shares has {name!r}, and the yard has no such block. "
                + suggestion(name, labels[:200]).rstrip(".")
            )
        if kind == "vessels":
            if shares and not any(shares.values()):
                raise ValueError("every block in vessels.block_shares has a share of 0")
            return self
        if len(labels) * self.time.day_seconds / (60 * self.runs.work_minutes) > limits.MAX_JOBS:
            raise ValueError("runs.work_minutes is too short for so many blocks and windows")
        return self

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        rows, fleet = self.yard.rows, self.fleet
        if fleet.cranes < rows * fleet.min_per_row:
            raise ValueError(
                f"{fleet.cranes} cranes are too few for {rows} rows with at least "
                f"{fleet.min_per_row} each; add cranes or lower fleet.min_per_row"
            )
        if fleet.cranes > rows * self.max_per_row:
            raise ValueError(
                f"{fleet.cranes} cranes are too many for {rows} rows with room for "
                f"{self.max_per_row} each (at most {fleet.max_per_block} a block, "
                f"{fleet.safety_bays} bays apart)"
            )
        names = {name.strip().casefold() for name in self.kinds}
        if "" in names or len(names) < len(self.kinds) or len(names) > limits.MAX_KINDS:
            raise ValueError(f"kinds need different names, and there may be {limits.MAX_KINDS}")
        if all(kind.share == 0 for kind in self.all_kinds):
            raise ValueError("every kind has a share of 0")
        if self.reward.late_seconds and all(kind.due_seconds is None for kind in self.all_kinds):
            raise ValueError("reward.late_seconds needs a kind with due_seconds")
        if self.reward.quay_idle_seconds and not self.has_quay:
            raise ValueError("reward.quay_idle_seconds needs quay.trucks_per_crane")
        if self.planning.replan is False and self.replans:
            raise ValueError(
                "planning.replan cannot be false with a forecast that errs, drawn handling times, "
                "a quay, breakdowns or short notice; forecast.plans_per_window = 1 plans once "
                "a window"
            )
        if self.time.day_seconds > limits.MAX_SECONDS:
            raise ValueError("time.windows makes an episode longer than the limit of five years")
        if self._peak_jobs() > limits.MAX_JOBS:
            raise ValueError(
                f"the workload can reach {math.ceil(self._peak_jobs()):,} jobs an episode; "
                f"the limit is {limits.MAX_JOBS:,}"
            )
        return self
