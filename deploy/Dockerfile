FROM python:3.13-slim AS build
WORKDIR /src
COPY pyproject.toml README.md ./
COPY domain domain
COPY schemas schemas
COPY streams streams
COPY exdate exdate
RUN python -m venv /opt/exdate && /opt/exdate/bin/pip install --no-cache-dir .

FROM python:3.13-slim
COPY --from=build /opt/exdate /opt/exdate
ENV PATH=/opt/exdate/bin:$PATH
# A number, not a name, so that Kubernetes can tell that it is not root.
USER 10001:10001
ENTRYPOINT ["exdate"]
CMD ["worker"]
