"""callcast's DAGs for Airflow."""

from callcast.airflow.dags import nightly_dag, weekly_dag

nightly, weekly = nightly_dag(), weekly_dag()
