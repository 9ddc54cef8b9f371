FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/imbalance-portal \
    && /opt/imbalance-portal/bin/pip install --no-cache-dir --constraint /source/requirements.lock /source

FROM python:3.11-slim
RUN useradd --system portal && install --directory --owner portal --mode 700 /var/lib/imbalance-portal
COPY --from=build /opt/imbalance-portal /opt/imbalance-portal
ENV PATH=/opt/imbalance-portal/bin:$PATH PORTAL_DATA_DIR=/var/lib/imbalance-portal PYTHONUNBUFFERED=1
USER portal
VOLUME /var/lib/imbalance-portal
EXPOSE 8000
CMD ["imbalance-portal", "serve", "--host", "0.0.0.0"]
