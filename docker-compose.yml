# InfluxDB, Footfall and Grafana, for this machine only. The four secrets have no defaults: see docs/grafana.md.
services:
  influxdb:
    image: influxdb:1.12.4
    restart: unless-stopped
    environment:
      INFLUXDB_DB: gait
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_ADMIN_USER: footfall
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_PASSWORD:?set it in .env}
      INFLUXDB_REPORTING_DISABLED: "true"
      # These logs would hold subjects' names.
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DATA_QUERY_LOG_ENABLED: "false"
    # It publishes no port: a write that went past Footfall would leave backfilled results stale.
    networks: [storage]
    volumes:
      - influxdb:/var/lib/influxdb
    healthcheck:
      # By its name, since the image's first start runs a passing server on loopback.
      test: [CMD, curl, --fail, --silent, "http://influxdb:8086/ping"]
      interval: 10s
      timeout: 5s
      retries: 12

  footfall:
    build: .
    restart: unless-stopped
    command: [serve, --listen, ":8086", --follow, "strides,cg_cycles,grf_peaks"]
    environment:
      FOOTFALL_INFLUX: http://influxdb:8086
      INFLUX_TOKEN: footfall:${INFLUX_PASSWORD:?set it in .env}
      FOOTFALL_TOKEN: ${FOOTFALL_TOKEN:?set it in .env}
      FOOTFALL_READ_TOKEN: ${FOOTFALL_READ_TOKEN:?set it in .env}
    ports:
      - 127.0.0.1:8086:8086
    networks: [storage, default]
    volumes:
      - models:/var/lib/footfall
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8086/health"]
      interval: 10s
      timeout: 5s
      retries: 6
    depends_on:
      influxdb:
        condition: service_healthy

  grafana:
    image: grafana/grafana:13.2.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      # The InfluxDB data source would otherwise replace itself at each start, whatever the image's version.
      GF_PLUGINS_PREINSTALL_AUTO_UPDATE: "false"
      FOOTFALL_URL: http://footfall:8086
      FOOTFALL_READ_TOKEN: ${FOOTFALL_READ_TOKEN:?set it in .env}
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - grafana:/var/lib/grafana
      - ./queries/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./queries/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./queries/grafana/dashboards:/etc/footfall/dashboards:ro
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      timeout: 5s
      retries: 12
    depends_on:
      footfall:
        condition: service_healthy

networks:
  storage:
    internal: true

volumes:
  influxdb:
  models:
  grafana:
