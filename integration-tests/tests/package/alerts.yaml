# For `promtool test rules`. All is well for an hour, and then each fault begins.
rule_files: [rules.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="release-name-tideline", namespace="default", pod="a"}', values: 1+0x60 0+0x60}
      - {series: 'up{job="release-name-tideline", namespace="default", pod="b"}', values: 0+0x120}
      - {series: 'up{job="release-name-tideline", namespace="other"}', values: 1+0x120}
      - series: 'tideline_service_healthy{job="release-name-tideline", namespace="default", id="1", name="web", project="p", pod="a"}'
        values: 1+0x10 0+0x20 1+0x28 0+0x60
      - series: 'tideline_service_healthy{job="release-name-tideline", namespace="default", id="1", name="web", project="p", pod="b"}'
        values: 1+0x10 0+0x20 1+0x28 0+0x60
      - {series: 'tideline_operations_total{job="release-name-tideline", namespace="default", outcome="done"}', values: 0+1x120}
      - {series: 'tideline_operations_total{job="release-name-tideline", namespace="default", outcome="failed"}', values: 0+0x30 1+0x29 1+1x60}
      - series: 'tideline_service_served_ratio{job="release-name-tideline", namespace="default", id="1", name="web", project="p", period="day", sized_by="actual"}'
        values: 0.995+0x60 0.98+0x60
      - series: 'tideline_service_served_ratio{job="release-name-tideline", namespace="default", id="1", name="web", project="p", period="day", sized_by="tideline"}'
        values: 0.5+0x120
      - {series: 'tideline_events_unsent{job="release-name-tideline", namespace="default"}', values: 3+0x120}
      - {series: 'tideline_events_published_total{job="release-name-tideline", namespace="default"}', values: 0+5x60 300+0x60}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 31m, exp_samples: []}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 60m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 100m
        exp_samples:
          - {labels: '{alertname="TidelineDown"}', value: 1}
          - {labels: '{alertname="TidelineServiceUnhealthy"}', value: 1}
          - {labels: '{alertname="TidelineChangesFailing"}', value: 1}
          - {labels: '{alertname="TidelineDemandUnserved"}', value: 1}
          - {labels: '{alertname="TidelineEventsStuck"}', value: 1}
    alert_rule_test:
      - alertname: TidelineServiceUnhealthy
        eval_time: 100m
        exp_alerts:
          - exp_labels: {id: "1", name: web, project: p, severity: warning}
            exp_annotations: {summary: "web has a problem, which `tideline status` names."}
