apiVersion: 1
providers:
  - name: footfall
    folder: Footfall
    type: file
    options:
      path: /etc/footfall/dashboards
