# Regrade on PostgreSQL. Untested: this file has never been run by a Docker engine. See docs/install.md.
services:
  regrade:
    build: .
    restart: unless-stopped
    depends_on:
      postgres: {condition: service_healthy}
    env_file: .env
    environment:
      REGRADE_DB: postgres://regrade@postgres/regrade?sslmode=disable
      PGPASSWORD: ${POSTGRES_PASSWORD:?put it in .env}
      REGRADE_ADMIN_KEY: ${REGRADE_ADMIN_KEY:?put 24 characters or more in .env}
    ports: ["127.0.0.1:8080:8080"]
    stop_grace_period: 90s # requests in flight get 40 seconds, and background work ends after them
    read_only: true
    tmpfs: ["/tmp:mode=1777"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: regrade
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the server that sets up a new volume answers on the socket and then stops.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=regrade]
      interval: 2s
      retries: 30

volumes:
  postgres:
