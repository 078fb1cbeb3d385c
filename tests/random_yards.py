"""A Hypothesis strategy for small, odd scenarios."""

from hypothesis import strategies as st

from yard_env import load_scenario


@st.composite
def scenarios(draw):
    def one_of(*values):
        return draw(st.sampled_from(values))

    yard = {
        "rows": draw(st.integers(1, 5)),
        "blocks_per_row": draw(st.integers(1, 5)),
        "bays_per_block": one_of(36, 1, 5, 20),
        "gap_bays": one_of(10, 0, 3),
    }
    fleet = {
        "cranes": 1,
        "min_per_row": 0,
        "max_per_block": one_of(2, 1, 4),
        "handling_seconds": one_of(120, 10, 45.5, 400),
        "seconds_per_bay": one_of(3, 0.7, 20),
        "cross_seconds": one_of(900, 1, 100, 4_000),
        "further_row_seconds": one_of(138, 0),
        "safety_bays": one_of(8, 1, 25),
        "early_departure_seconds": one_of(900, 0, 3_000),
    }
    room = load_scenario(yard=yard, fleet=fleet).max_per_row * yard["rows"]
    fleet["cranes"] = cranes = draw(st.integers(1, room))
    fleet["min_per_row"] = min(one_of(1, 0), cranes // yard["rows"])
    window = one_of(1_800, 60, 301)
    gap = max(window / 40, fleet["handling_seconds"] / cranes * one_of(3, 0.8, 10))
    return load_scenario(
        yard=yard,
        fleet=fleet,
        time={"windows": draw(st.integers(1, 8)), "window_seconds": window},
        planning={
            "sequencer": one_of("optimal", "scjf"),
            "time_splits": one_of(3, 0, 5),
            "interference": one_of("solid", "solid", "zones"),
        },
        workload={
            "kind": one_of("paper", "paper", "vessels", "runs"),
            "interarrival_seconds": (gap, gap),
        },
        kinds=one_of(
            {},
            {},
            {"a": {"weight": 2.5, "handling_seconds": 30}, "b": {"due_seconds": 200}},
            {"a": {"handling_cv": 1, "due_seconds": 0}},
        ),
        forecast={
            "error_seconds": one_of(0, 0, 200),
            "unannounced_share": one_of(0, 0, 0.3, 1),
            "notice_seconds": one_of(None, None, 0, 40, 300, 4_000),
            "outlook_windows": one_of(0, 0, 1, 3),
        },
    )


@st.composite
def scenarios_with_a_quay(draw):
    def one_of(*values):
        return draw(st.sampled_from(values))

    return load_scenario(
        draw(scenarios()),
        workload={"kind": "vessels"},
        vessels={
            "berths": one_of(2, 1),
            "call_minutes": one_of((360, 1_200), (5, 40)),
            "empty_berth_minutes": (1, 10),
            "trucks_per_hour": one_of(10, 0),
        },
        quay={
            "trucks_per_crane": one_of(5, 1, 12),
            "lift_seconds": one_of(90, 1, 700),
            "lift_cv": one_of(0.3, 0, 2),
            "drive_seconds": one_of((100, 200), (0, 0), (10, 3_000)),
            "load_share": one_of(0.5, 0, 1),
            "load_slack": one_of(2, 0, 50),
        },
        reward={"quay_idle_seconds": 3},
    )


@st.composite
def scenarios_with_breakdowns(draw):
    def one_of(*values):
        return draw(st.sampled_from(values))

    return load_scenario(
        draw(st.one_of(scenarios(), scenarios(), scenarios_with_a_quay())),
        planning={"interference": "solid"},
        breakdowns={
            "hours_between": one_of(0.3, 0.01, 2),
            "repair_minutes": one_of((20, 60), (1, 1), (1, 300)),
        },
    )
