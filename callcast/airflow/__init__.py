"""callcast under Airflow 3: the two DAGs, their alerts, and a page in Airflow's UI."""

NIGHTLY = "callcast_nightly"
WEEKLY = "callcast_weekly"
