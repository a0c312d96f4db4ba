# From the repository's root: docker build --file deploy/Dockerfile --tag controlmesh .
# The base must offer the .NET 10 SDK, and Node.js 20 or later for the console.
ARG BASE=ubuntu:26.04

FROM ${BASE} AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates dotnet-sdk-10.0 nodejs npm
WORKDIR /source
COPY . .
RUN dotnet publish src/Cli --output /opt/controlmesh

FROM ${BASE}
RUN apt-get update \
    && apt-get install --yes --no-install-recommends aspnetcore-runtime-10.0 ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home controlmesh \
    && install --directory --owner controlmesh /data /pki
COPY --from=build /opt/controlmesh /opt/controlmesh
ENV PATH=/opt/controlmesh:$PATH
USER 10001
EXPOSE 4053 8080
ENTRYPOINT ["controlmesh"]
