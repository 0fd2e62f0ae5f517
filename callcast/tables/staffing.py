"""Who is needed, and when."""

from callcast.tables.declaration import (
    AS_OF,
    INTERVAL_MINUTES,
    INTERVAL_START,
    LOCAL_DATE,
    Column,
    Table,
)

_GROUP = Column("queue", "text", "The queue, or the group of queues that is staffed as one.")
_CALLS = Column("forecast", "float", "Expected calls.")

STAFFING_INTERVAL = Table(
    "staffing_interval",
    "Agents needed and scheduled in each interval, and the service expected of them.",
    (
        AS_OF,
        _GROUP,
        INTERVAL_START,
        LOCAL_DATE,
        INTERVAL_MINUTES,
        _CALLS,
        Column("aht_seconds", "float", "The handle time planned with.", True),
        Column("agents", "int", "Agents needed on the phones."),
        Column("agents_with_shrinkage", "int", "Agents to schedule so that enough are there."),
        Column("agents_scheduled", "int", "Agents that the shifts put on duty."),
        Column("service_level", "float", "Service level expected with `agents`.", True),
        Column("abandon_rate", "float", "Share of callers expected to hang up.", True),
        Column("occupancy", "float", "Share of the agents' time spent on calls.", True),
        Column("scheduled_service_level", "float", "Service level the shifts give.", True),
    ),
    key=("as_of", "queue", "interval_start"),
)

STAFFING_DAILY = Table(
    "staffing_daily",
    "Each day's workload, hours and cost. Daily data gets a row too.",
    (
        AS_OF,
        _GROUP,
        LOCAL_DATE,
        _CALLS,
        Column("workload_hours", "float", "Hours of handling that the calls need."),
        Column("agent_hours", "float", "Hours needed on the phones.", True),
        Column("scheduled_hours", "float", "Paid hours of the day's shifts.", True),
        Column("shortfall_hours", "float", "Hours needed that the shifts do not cover.", True),
        Column("cost", "float", "Cost of the day's shifts.", True),
        Column("service_level", "float", "Service level expected of the agents needed.", True),
        Column("scheduled_service_level", "float", "Service level the shifts give.", True),
    ),
    key=("as_of", "queue", "local_date"),
)

SHIFT_PLAN = Table(
    "shift_plan",
    "The cheapest shifts that cover the need.",
    (
        AS_OF,
        _GROUP,
        LOCAL_DATE,
        Column("shift", "text", "The shift's name."),
        Column("starts_at", "timestamp", "When the shift begins."),
        Column("ends_at", "timestamp", "When the shift ends."),
        Column("agents", "int", "People on the shift."),
    ),
    key=("as_of", "queue", "local_date", "starts_at", "ends_at", "shift"),
)

HIRING_PLAN = Table(
    "hiring_plan",
    "Hours, full-time equivalents and cost by week and by month, with a busy case.",
    (
        AS_OF,
        _GROUP,
        Column("period", "text", "`week` or `month`. Filter on it before summing."),
        Column("period_start", "date", "The period's first day."),
        Column("days", "int", "Days of the period that the forecast covers."),
        _CALLS,
        Column("hours", "float", "Paid hours."),
        Column("fte", "float", "Full-time equivalents."),
        Column("cost", "float", "Cost of those hours."),
        Column("busy_hours", "float", "Paid hours in the busy case."),
        Column("busy_fte", "float", "Full-time equivalents in the busy case."),
        Column("busy_cost", "float", "Cost in the busy case."),
    ),
    key=("as_of", "queue", "period", "period_start"),
)

TABLES = (STAFFING_INTERVAL, STAFFING_DAILY, SHIFT_PLAN, HIRING_PLAN)
