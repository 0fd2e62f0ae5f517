"""How the nights went."""

from callcast.tables.declaration import AS_OF, Column, Table

DATA_QUALITY = Table(
    "data_quality",
    "Every finding and fallback of a night.",
    (
        AS_OF,
        Column("stage", "text", "The stage that made the finding."),
        Column("file", "text", "The inbox file concerned, if any.", True),
        Column("queue", "text", "The queue or staffing group concerned, if any.", True),
        Column("local_date", "date", "The day concerned, if any.", True),
        Column("check", "text", "The check's name. A reserved word in SQL: quote it."),
        Column("severity", "text", "`info`, `warning`, or `error` when something was left out."),
        Column("detail", "text", "What happened and what to do."),
    ),
    key=(),
)

PIPELINE_RUN = Table(
    "pipeline_run",
    "One row a night. A failed night appears when a later one is published.",
    (
        AS_OF,
        Column("status", "text", "`success` or `failed`."),
        Column("started_at", "timestamp", "When the run began."),
        Column("finished_at", "timestamp", "When its results were complete, or it failed."),
        Column("data_through", "date", "The last day with calls, up to as-of.", True),
        Column("queues", "int", "Queues forecast.", True),
        Column("calls_offered", "int", "Calls offered on the as-of date.", True),
        Column("calls_tomorrow", "float", "Calls forecast for the day after as-of.", True),
        Column("agent_hours_tomorrow", "float", "Hours needed on the phones that day.", True),
        Column("warnings", "int", "Warnings in `data_quality`.", True),
        Column("errors", "int", "Errors in `data_quality`.", True),
        Column("message", "text", "Why the night failed.", True),
        Column("version", "text", "The version of callcast."),
    ),
    key=("as_of",),
)

TABLES = (DATA_QUALITY, PIPELINE_RUN)
