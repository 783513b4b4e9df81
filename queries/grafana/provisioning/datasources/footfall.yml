# Grafana fills in the two variables from its own environment.
apiVersion: 1
datasources:
  - name: Footfall
    uid: footfall
    type: influxdb
    access: proxy
    url: $FOOTFALL_URL
    jsonData:
      dbName: gait
      httpMode: POST
      # The default of 10 s would flatten every step.
      timeInterval: 10ms
      # Footfall's own limit on a query is five minutes.
      timeout: 300
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $FOOTFALL_READ_TOKEN
