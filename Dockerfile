# The meetride command, for the worker and the command line in docker-compose.yml.
FROM python:3.12-slim-trixie

# pyosmium's wheel needs expat. pg_dump must be as new as the server in docker-compose.yml, and
# Debian's is older, so the client programs come from PostgreSQL's own repository.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates libexpat1 postgresql-common \
    && /usr/share/postgresql-common/pgdg/apt.postgresql.org.sh -y \
    && apt-get install --yes --no-install-recommends postgresql-client-18 \
    && rm -rf /var/lib/apt/lists/*

COPY . /source
RUN pip install --no-cache-dir /source \
    && install --mode 755 /source/docker/entrypoint.sh /usr/local/bin/meetride-entrypoint \
    && install --directory --mode 1777 /cache \
    && install --directory --owner nobody --group nogroup /files

# The solver is compiled here, for any processor of this family. Numba compares the sources' times,
# whose fractions a layer would lose, and uses only a cache that it could write to.
ENV NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=/kernels
RUN find /usr/local/lib -path '*/meetride_db/solver/*.py' -exec touch --date @1000000000 {} + \
    && python -m meetride_db.solver \
    && chmod -R a+rwX /kernels

WORKDIR /files
ENTRYPOINT ["meetride-entrypoint"]
CMD ["--help"]
