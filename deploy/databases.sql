-- Run once, when PostgreSQL's volume is new. Airflow, callcast and BI each get their own login.

\getenv airflow_password AIRFLOW_DB_PASSWORD
\getenv warehouse_password WAREHOUSE_PASSWORD
\getenv bi_password BI_PASSWORD

CREATE ROLE airflow LOGIN PASSWORD :'airflow_password';
CREATE ROLE callcast LOGIN PASSWORD :'warehouse_password';
CREATE ROLE callcast_bi LOGIN PASSWORD :'bi_password';

CREATE DATABASE airflow OWNER airflow;
CREATE DATABASE callcast OWNER callcast;
REVOKE ALL ON DATABASE airflow, callcast FROM PUBLIC;
GRANT CONNECT ON DATABASE callcast TO callcast_bi;

\connect callcast
ALTER DEFAULT PRIVILEGES FOR ROLE callcast GRANT USAGE ON SCHEMAS TO callcast_bi;
ALTER DEFAULT PRIVILEGES FOR ROLE callcast GRANT SELECT ON TABLES TO callcast_bi;
