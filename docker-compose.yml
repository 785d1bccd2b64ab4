# The production set-up. Put POSTGRES_PASSWORD and FLEETLIFE_SECRET_KEY in .env; see docs/operations.md.
x-fleetlife: &fleetlife
  build: .
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
  environment:
    DATABASE_URL: postgres://fleetlife:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}@postgres:5432/fleetlife
    REDIS_URL: redis://redis:6379/0
    FLEETLIFE_SECRET_KEY: ${FLEETLIFE_SECRET_KEY:?Set FLEETLIFE_SECRET_KEY}
    FLEETLIFE_HOME: /data
  volumes:
    - home:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:15
    # Parallel queries and VACUUM share memory through /dev/shm, where Docker's 64 MB is too little.
    shm_size: 256mb
    restart: unless-stopped
    environment:
      POSTGRES_USER: fleetlife
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, fleetlife]
      interval: 5s
      retries: 20

  # It holds nothing that the database does not, so it has no volume.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

  migrate:
    <<: *fleetlife
    restart: "no"
    command: fleetlife migrate
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *fleetlife
    command: gunicorn fleetlife.wsgi --bind 0.0.0.0:8000 --workers 2 --threads 4 --timeout 120
    ports:
      - ${FLEETLIFE_LISTEN:-127.0.0.1:8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      start_period: 30s

  worker:
    <<: *fleetlife
    command: celery --app fleetlife worker --concurrency 2
    healthcheck:
      test: [CMD-SHELL, "celery --app fleetlife inspect ping --timeout 10 --destination celery@$$HOSTNAME"]
      interval: 60s
      timeout: 30s
      start_period: 30s

  beat:
    <<: *fleetlife
    command: celery --app fleetlife beat

volumes:
  home:
  postgres:
