# From the root of the repository: docker build -f deploy/Dockerfile -t nightduty .

FROM temporalio/temporal:1.9.1 AS temporal

FROM node:24-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN npm ci && npm pack && npm install --global --prefix /opt/nightduty ./nightduty-*.tgz

FROM node:24-bookworm-slim AS base
# Node brings its own roots, but the connection to Temporal Cloud uses the system's.
RUN apt-get update && apt-get install --yes --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/*
COPY --from=temporal /usr/local/bin/temporal /usr/local/bin/temporal
COPY --from=build /opt/nightduty /opt/nightduty
# The cache stays empty, unless the volume was made by another version of Temporal than the one above.
ENV PATH=/opt/nightduty/bin:$PATH XDG_CACHE_HOME=/nightduty/data/cache
# Here the defaults, nightduty.yaml and ./data, are right for every command.
WORKDIR /nightduty
RUN install --directory --owner 1000 --group 1000 --mode 700 /nightduty/data
VOLUME /nightduty/data
EXPOSE 8888
HEALTHCHECK --interval=30s --timeout=10s --start-period=2m \
  CMD ["node", "--eval", "fetch('http://127.0.0.1:8888/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]

# Akash cannot set the owner of a volume, or mount a file. So this one starts as root, and gives that up.
FROM base AS akash
ENTRYPOINT ["sh", "-ec", "printenv NIGHTDUTY_YAML > nightduty.yaml; chown 1000:1000 data; exec setpriv --reuid 1000 --regid 1000 --clear-groups --no-new-privs env HOME=/home/node nightduty run"]

FROM base
# The user `node`, as a number, which Kubernetes can tell is not root.
USER 1000:1000
ENTRYPOINT ["nightduty"]
CMD ["run"]
