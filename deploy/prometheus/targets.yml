# One entry for each instance: its http.listen. Prometheus notices changes to this file.
- targets: ["127.0.0.1:9477"]
