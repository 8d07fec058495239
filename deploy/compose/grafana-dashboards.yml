apiVersion: 1
providers:
  - name: oapd
    type: file
    options:
      path: /etc/grafana/dashboards
