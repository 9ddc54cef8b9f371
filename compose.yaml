# Reads .env, which must set POSTGRES_PASSWORD and PORTAL_BASE_URL. See docs/deploy.md.
x-portal: &portal
  image: imbalance-portal
  pull_policy: never # The service `migrate` builds it for all.
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgres://portal@postgres/portal
    # Not in the URL, where characters such as / would have to be escaped.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    REDIS_URL: redis://redis:6379/0
    # The port is published on the host's loopback alone, so only the host's own proxy reaches it.
    PORTAL_TRUSTED_PROXY: "*"
  volumes:
    - files:/var/lib/imbalance-portal
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: portal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username portal
      interval: 2s
      retries: 30
  redis:
    image: redis:7
    restart: unless-stopped
  migrate:
    <<: *portal
    build: .
    restart: "no"
    command: imbalance-portal migrate
    depends_on:
      postgres: { condition: service_healthy }
  web:
    <<: *portal
    ports:
      - 127.0.0.1:8000:8000
  short-jobs:
    <<: *portal
    command: celery -A portal worker --queues short --concurrency 2
    cpu_shares: 128 # Of 1024, so that submissions come first. A process's priority ends at its container.
  long-jobs:
    <<: *portal
    command: celery -A portal worker --queues long --concurrency 2
    cpu_shares: 128
  beat:
    <<: *portal
    command: celery -A portal beat

volumes:
  database:
  files:
