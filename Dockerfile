# The meetride command, for the worker and the command line in docker-compose.yml.
FROM python:3.12-slim

# pyosmium's wheel needs expat, and `meetride db psql` needs psql.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 postgresql-client \
    && rm -rf /var/lib/apt/lists/*

COPY . /source
RUN pip install --no-cache-dir /source \
    && install --mode 755 /source/docker/entrypoint.sh /usr/local/bin/meetride-entrypoint \
    && install --directory --mode 1777 /cache \
    && install --directory --owner nobody --group nogroup /files

WORKDIR /files
ENTRYPOINT ["meetride-entrypoint"]
CMD ["--help"]
