# Every replica reports the gauges of all services, so each rule takes one of them.
groups:
  - name: tideline
    rules:
      - alert: TidelineDown
        expr: absent(max(up{job="tideline"}) == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No replica of Tideline answers, so every group stays at its present size.
      - alert: TidelineServiceUnhealthy
        expr: max by (id, name, project) (tideline_service_healthy{job="tideline"}) == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.name }} has a problem, which `tideline status` names."
      - alert: TidelineChangesFailing
        expr: sum(increase(tideline_operations_total{job="tideline", outcome!="done"}[1h])) >= 3
        labels: {severity: warning}
        annotations:
          summary: Several changes have failed or stuck within an hour.
      - alert: TidelineDemandUnserved
        # The condition begins only after a shortage has lasted longer than a boot. Its code names
        # the cause, and may change while the shortage lasts, so the alert leaves it out.
        expr: max by (id, name, project) (tideline_service_condition{job="tideline", code=~"short_.*"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.name }} needs more instances than it has. `tideline status` shows why."
      - alert: TidelineEventsStuck
        expr: max(tideline_events_unsent{job="tideline"}) > 0 unless sum(increase(tideline_events_published_total{job="tideline"}[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Events wait in the outbox, and none reach Kafka.
      - alert: TidelineWebhookFailing
        expr: max by (webhook) (tideline_webhook_events_unsent{job="tideline"}) > 0 unless sum by (webhook) (increase(tideline_webhook_events_total{job="tideline", outcome="delivered"}[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The webhook {{ $labels.webhook }} accepts no events. Tideline's log says why."
