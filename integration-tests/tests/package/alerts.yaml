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
      # A short shortage, and then a long one whose cause keeps changing.
      - series: 'tideline_service_condition{job="release-name-tideline", namespace="default", id="1", name="web", project="p", code="short_while_busy"}'
        values: _x27 1+0x3 stale _x60 1+0x2 stale _x2 1+0x2
      - series: 'tideline_service_condition{job="release-name-tideline", namespace="default", id="1", name="web", project="p", code="short_until_retry"}'
        values: _x95 1+0x2 stale
      - series: 'tideline_service_condition{job="release-name-tideline", namespace="default", id="1", name="web", project="p", code="slow_growth"}'
        values: 1+0x120
      - {series: 'tideline_webhook_events_unsent{job="release-name-tideline", namespace="default", webhook="chat"}', values: 3+0x120}
      - {series: 'tideline_webhook_events_total{job="release-name-tideline", namespace="default", webhook="chat", outcome="delivered"}', values: 0+5x60 300+0x60}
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
          - {labels: '{alertname="TidelineWebhookFailing"}', value: 1}
    alert_rule_test:
      - alertname: TidelineServiceUnhealthy
        eval_time: 100m
        exp_alerts:
          - exp_labels: {id: "1", name: web, project: p, severity: warning}
            exp_annotations: {summary: "web has a problem, which `tideline status` names."}
