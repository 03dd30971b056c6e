# Any Debian-based image will do that has Python 3.11 or later, with venv and its headers.
ARG BASE=python:3.11.16-slim-bookworm

FROM $BASE AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
RUN python3 -m venv /opt/ladle
ENV PATH=/opt/ladle/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src

# Dependencies first, so that a change to the source does not fetch them again. Of the extras, a
# worker needs those with which it signs in to Amazon MSK and decodes by schemas.
COPY pyproject.toml constraints.txt ./
RUN python -c 'import sys, tomllib; \
project = tomllib.load(sys.stdin.buffer)["project"]; \
extras = map(project["optional-dependencies"].get, ["aws", "avro", "json-schema", "protobuf"]); \
print(*sum(extras, project["dependencies"]), sep="\n")' \
        <pyproject.toml >requirements.txt \
    && pip install --requirement requirements.txt --constraint constraints.txt

COPY . .
# Compiling is optional, so a failure would else pass unnoticed.
RUN pip install --no-deps . \
    && python -c 'from ladle.formats import kernel; assert kernel.is_on()' \
    && pip uninstall --yes pip setuptools

FROM $BASE
RUN groupadd --gid 10001 ladle \
    && useradd --uid 10001 --gid ladle --home-dir /var/lib/ladle --no-create-home ladle \
    && install --directory --owner ladle --group ladle /var/lib/ladle
COPY --from=build /opt/ladle /opt/ladle
ENV PATH=/opt/ladle/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    LADLE_STORE=rocksdb:///var/lib/ladle/state \
    LADLE_HTTP=0.0.0.0:6066
# In numbers, or Kubernetes cannot tell that it is not root.
USER 10001:10001
WORKDIR /var/lib/ladle
VOLUME /var/lib/ladle
EXPOSE 6066
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["python", "-I", "-S", "-c", \
    "import http.client, os; \
worker = http.client.HTTPConnection('127.0.0.1', os.environ['LADLE_HTTP'].split(':')[-1]); \
worker.request('GET', '/healthz'); \
raise SystemExit(worker.getresponse().status != 200)"]
ENTRYPOINT ["ladle"]
CMD ["run"]
