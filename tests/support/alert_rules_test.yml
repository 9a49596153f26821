# For `promtool test rules`.
rule_files: [../../packaging/prometheus/digestry.rules.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="digestry"}', values: "1x20 0x20" }
      - { series: 'digestry_root_drifted{root="published"}', values: "0 0 1 0x17" }
      - { series: 'digestry_root_drifted{root="tampered"}', values: "0 0 1x18" }
      - { series: 'digestry_root_problems{root="unreadable"}', values: "1x20" }
      - { series: digestry_alerts_failing, values: "1x20" }
    promql_expr_test:
      - expr: count by (alertname, root) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples: []
      - expr: count by (alertname, root) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{alertname="DigestryDrift", root="tampered"}', value: 1 }
          - { labels: '{alertname="DigestryIncomplete", root="unreadable"}', value: 1 }
          - { labels: '{alertname="DigestryAlertsFailing"}', value: 1 }
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 35m
        exp_samples:
          - { labels: '{alertname="DigestryDown"}', value: 1 }
