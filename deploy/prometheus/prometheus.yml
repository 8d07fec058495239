global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # The alerts and the dashboard know the daemons by this job name.
  - job_name: oapd
    file_sd_configs:
      - files: [targets.yml]
