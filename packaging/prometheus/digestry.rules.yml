# Prometheus alert rules for digestryd. They expect its /metrics to be scraped by a job named "digestry".
groups:
  - name: digestry
    rules:
      - alert: DigestryDrift
        expr: digestry_root_drifted > 0
        # A store and its index disagree for a moment each time it is published to.
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.root }} has drifted. Run 'digestry drift' on {{ $labels.instance }}."

      - alert: DigestryIncomplete
        expr: digestry_root_problems > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Not all of {{ $labels.root }} can be checked, so no drift there does not mean clean."

      - alert: DigestryDown
        expr: up{job="digestry"} == 0 or absent(up{job="digestry"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "digestryd does not answer, so nothing reports drift."

      - alert: DigestryNotReadInFull
        # Twice the default scrub interval. A root without files has nothing to read.
        expr: time() - digestry_root_last_full_read_timestamp_seconds > 14 * 86400 and digestry_root_files > 0
        for: 1d
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.root }} has not been read in full for two weeks, so bit rot would not show."

      - alert: DigestryRootRefused
        expr: digestry_roots_refused > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The daemon could not take a root of its configuration. See 'digestry status'."

      - alert: DigestryAlertsFailing
        expr: digestry_alerts_failing > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Findings are not reaching the alert command or the webhook. See 'digestry status'."

      - alert: DigestryDisconnected
        expr: digestry_fleet_connected == 0 or digestry_bus_connected == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "digestryd has lost its fleet or its broker. See 'digestry status'."
