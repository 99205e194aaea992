# nightduty on a Temporal server and PostgreSQL. Secrets go in .env, beside this file.
name: nightduty

x-password: &password ${POSTGRES_PASSWORD:?put one of letters and digits in .env}

x-lasting: &lasting
  restart: unless-stopped
  logging: { driver: local }

services:
  nightduty:
    <<: *lasting
    build: { context: ../.., dockerfile: deploy/Dockerfile }
    depends_on:
      temporal-namespace: { condition: service_completed_successfully }
    env_file: .env
    ports: ['127.0.0.1:8888:8888']
    volumes:
      - ./config.yaml:/nightduty/nightduty.yaml:ro
      - nightduty:/nightduty/data
      # `backup -` makes its copy here.
      - /tmp
    read_only: true
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    stop_grace_period: 30s

  postgres:
    <<: *lasting
    image: postgres:17-bookworm
    environment:
      POSTGRES_USER: nightduty
      POSTGRES_PASSWORD: *password
    volumes: ['postgres:/var/lib/postgresql/data']
    healthcheck:
      # Over TCP, which is not open until the first start has set the database up.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, nightduty]
      interval: 5s
      start_period: 2m

  # Makes Temporal's two databases, or brings them up to the server's version.
  temporal-schema:
    image: temporalio/admin-tools:1.32.0
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      SQL_PLUGIN: postgres12
      SQL_HOST: postgres
      SQL_PORT: 5432
      SQL_USER: nightduty
      SQL_PASSWORD: *password
    command:
      - sh
      - -ec
      - |
        prepare() {
          temporal-sql-tool --database "$$1" create-database
          temporal-sql-tool --database "$$1" setup-schema --version 0.0
          temporal-sql-tool --database "$$1" update-schema --schema-name "postgresql/v12/$$2"
        }
        prepare temporal temporal
        prepare temporal_visibility visibility

  # It has no login, so its port is not published.
  temporal:
    <<: *lasting
    image: temporalio/server:1.32.0
    depends_on:
      temporal-schema: { condition: service_completed_successfully }
    environment:
      DB: postgres12
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: nightduty
      POSTGRES_PWD: *password
      LOG_LEVEL: warn
      # Its four services each open a pool for both databases, and PostgreSQL takes 100 connections in all.
      SQL_MAX_CONNS: 10
      SQL_MAX_IDLE_CONNS: 10
      SQL_VIS_MAX_CONNS: 4
      SQL_VIS_MAX_IDLE_CONNS: 4
    configs:
      - { source: temporal-settings, target: /etc/temporal/config/dynamicconfig/docker.yaml }

  temporal-namespace:
    image: temporalio/admin-tools:1.32.0
    depends_on: [temporal]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    command:
      - sh
      - -c
      - |
        for try in $$(seq 60); do
          temporal operator namespace describe -n nightduty >/dev/null ||
            temporal operator namespace create -n nightduty --retention 24h
          temporal operator search-attribute create -n nightduty --name NightdutyStatus --type Keyword &&
            temporal workflow count -n nightduty --query 'NightdutyStatus = "ok"' && exit
          sleep 2
        done
        exit 1

  temporal-ui:
    <<: *lasting
    image: temporalio/ui:2.54.1
    depends_on: [temporal]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_DEFAULT_NAMESPACE: nightduty
    ports: ['127.0.0.1:8233:8080']

configs:
  # The server does not start without this file, and needs nothing in it.
  temporal-settings: { content: '{}' }

volumes:
  nightduty:
  postgres:
