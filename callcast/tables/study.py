"""What the weekly study found in the long history."""

from callcast.tables.declaration import AS_OF, QUEUE, Column, Table

_STUDY_AS_OF = Column("as_of", "date", "The last day of data that the study used.")

STUDY = Table(
    "study",
    "Each queue's whole study, as the night's models read it.",
    (AS_OF, QUEUE, Column("content", "text", "The study as JSON, with its format version.")),
    key=("as_of", "queue"),
    published=False,
)

STUDY_CYCLE = Table(
    "study_cycle",
    "Cycles found in the calls.",
    (
        _STUDY_AS_OF,
        QUEUE,
        Column("cycle", "text", "The cycle's name, such as `week`."),
        Column("period_days", "float", "Its length, in open days."),
        Column("p_value", "float", "The chance of so strong a peak in noise."),
    ),
    key=("as_of", "queue", "cycle"),
)

STUDY_EFFECT = Table(
    "study_effect",
    "What each day type does to a day's calls.",
    (
        _STUDY_AS_OF,
        QUEUE,
        Column("day_type", "text", "The day type's name."),
        Column("days", "int", "Days of this type in the history."),
        Column("effect", "float", "Change in calls, as a share: 0.1 is 10 % more."),
        Column("lo95", "float", "Low end of the effect's 95 % band."),
        Column("hi95", "float", "High end of the effect's 95 % band."),
        Column("drift_variance", "float", "Variance of the log effect's daily step."),
    ),
    key=("as_of", "queue", "day_type"),
)

STUDY_SPECIAL_DAY = Table(
    "study_special_day",
    "Special days that error-driven discovery found.",
    (
        _STUDY_AS_OF,
        QUEUE,
        Column("name", "text", "The days, such as `December, last week`."),
        Column("days", "int", "Such days in the history."),
        Column("years", "int", "Years in which they were seen."),
        Column("effect", "float", "Change in calls, as a share: 0.1 is 10 % more."),
    ),
    key=("as_of", "queue", "name"),
)

TABLES = (STUDY, STUDY_CYCLE, STUDY_EFFECT, STUDY_SPECIAL_DAY)
