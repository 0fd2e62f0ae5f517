# Airflow with CeleryExecutor, Redis and PostgreSQL. See docs/guides/deployment.md.
#
#   python3 deploy/make_env.py HOME
#   docker compose up --build --detach

x-airflow: &airflow
  build: .
  # The owner of the home, so that files written there can be read outside the containers.
  user: "${CALLCAST_UID:?run deploy/make_env.py first}:0"
  environment: &environment
    AIRFLOW__API__BASE_URL: http://127.0.0.1:${CALLCAST_PORT:-8080}
    AIRFLOW__API__SECRET_KEY: ${API_SECRET_KEY:?run deploy/make_env.py first}
    AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?run deploy/make_env.py first}
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?run deploy/make_env.py first}@redis:6379/0
    AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg://airflow:${AIRFLOW_DB_PASSWORD}@postgres:5432/airflow
    AIRFLOW__CELERY__WORKER_CONCURRENCY: "1"
    AIRFLOW__CORE__AUTH_MANAGER: airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager
    AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION: "false"
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?run deploy/make_env.py first}
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg://airflow:${AIRFLOW_DB_PASSWORD}@postgres:5432/airflow
    # The defaults of these are too short for a busy server, and for the API server's first answer.
    AIRFLOW__CELERY__OPERATION_TIMEOUT: "30"
    AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT: "180"
    AIRFLOW__DAG_PROCESSOR__DAG_FILE_PROCESSOR_TIMEOUT: "300"
    AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "60"
    AWS_ACCESS_KEY_ID: ${CALLCAST_S3_KEY_ID:-}
    AWS_SECRET_ACCESS_KEY: ${CALLCAST_S3_SECRET:-}
    CALLCAST_HOME: /opt/callcast
    CALLCAST_WAREHOUSE_URL: postgresql://callcast:${WAREHOUSE_PASSWORD}@postgres:5432/callcast
    DO_NOT_TRACK: "1"
  volumes:
    - ${CALLCAST_HOME:?run deploy/make_env.py first}:/opt/callcast
    - logs:/opt/airflow/logs
  restart: unless-stopped
  logging: &logging
    driver: local
  # Tasks fail if they start before the API server can answer them.
  depends_on:
    api-server:
      condition: service_healthy

x-patience: &patience
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 2m

services:
  postgres:
    image: postgres:15.14-bookworm
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run deploy/make_env.py first}
      AIRFLOW_DB_PASSWORD: ${AIRFLOW_DB_PASSWORD:?run deploy/make_env.py first}
      WAREHOUSE_PASSWORD: ${WAREHOUSE_PASSWORD:?run deploy/make_env.py first}
      BI_PASSWORD: ${BI_PASSWORD:?run deploy/make_env.py first}
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./deploy/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    ports:
      - 127.0.0.1:${CALLCAST_WAREHOUSE_PORT:-5432}:5432
    healthcheck:
      # Over TCP, which the server does not open until its databases are made.
      test: [CMD, pg_isready, --host, 127.0.0.1]
      <<: *patience
    restart: unless-stopped
    logging: *logging

  redis:
    image: redis:7.2.11-bookworm
    user: redis
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    command: [sh, -c, 'exec redis-server --save "" --requirepass "$$REDISCLI_AUTH"']
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      <<: *patience
    restart: unless-stopped
    logging: *logging

  init:
    <<: *airflow
    environment:
      <<: *environment
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?run deploy/make_env.py first}
    command:
      - bash
      - -c
      - >-
        airflow db migrate &&
        airflow users create --role Admin --username admin --password "$$ADMIN_PASSWORD"
        --firstname callcast --lastname admin --email admin@example.com
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy

  api-server:
    <<: *airflow
    command: [airflow, api-server]
    ports:
      - 127.0.0.1:${CALLCAST_PORT:-8080}:8080
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8080/api/v2/monitor/health"]
      <<: *patience
    depends_on:
      init:
        condition: service_completed_successfully

  scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      test: [CMD-SHELL, airflow jobs check --job-type SchedulerJob --local]
      <<: *patience

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      test: [CMD-SHELL, airflow jobs check --job-type DagProcessorJob --local]
      <<: *patience

  triggerer:
    <<: *airflow
    command: [airflow, triggerer, --skip-serve-logs]
    healthcheck:
      test: [CMD-SHELL, airflow jobs check --job-type TriggererJob --local]
      <<: *patience

  worker:
    <<: *airflow
    command: [airflow, celery, worker, --skip-serve-logs]
    environment:
      <<: *environment
      # Lets a worker finish its task when it is asked to stop.
      DUMB_INIT_SETSID: "0"
    stop_grace_period: 5m
    deploy:
      replicas: 2
    healthcheck:
      test:
        - CMD-SHELL
        - >-
          celery --app airflow.providers.celery.executors.celery_executor.app
          inspect ping --timeout 10 --destination "celery@$$HOSTNAME"
      <<: *patience

volumes:
  logs:
  postgres:
