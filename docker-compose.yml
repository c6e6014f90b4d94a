# `make up` writes a random password to .env, starts this, and points meetride at it.
name: meetride

services:
  database:
    image: pgrouting/pgrouting:18-3.6-4.0
    command: postgres -c shared_buffers=512MB -c max_wal_size=2GB
    environment:
      POSTGRES_DB: meetride
      POSTGRES_PASSWORD: ${MEETRIDE_CONTAINER_PASSWORD:?run make up, which sets it in .env}
    ports:
      - 127.0.0.1:${MEETRIDE_CONTAINER_PORT:-5433}:5432
    shm_size: 1g
    volumes:
      - data:/var/lib/postgresql
    healthcheck:
      # Over TCP, since the server that runs during first set-up listens on its socket only.
      test: pg_isready --host 127.0.0.1 --username postgres --dbname meetride
      interval: 2s
      retries: 60
    restart: unless-stopped

volumes:
  data:
