{{- with .Values.prometheusRule }}
{{- if and (include "sidefeed.isEnabled" $) .enabled }}
{{- $job := printf "job=\"%s/%s\"" $.Release.Namespace (include "sidefeed.fullname" $) }}
{{- $ours := printf "{%s}" (.selector | default (ternary $job (printf "namespace=%q" $.Release.Namespace) $.Values.podMonitor.enabled)) }}
{{- $source := "{{ $labels.source }}" }}
{{- $sink := "{{ $labels.sink }}" }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "sidefeed.metadata" $ | nindent 2 }}
    {{- with .labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  groups:
    - name: {{ include "sidefeed.fullname" $ }}
      rules:
        - alert: SidefeedNotRunning
          expr: absent(sidefeed_objects{{ $ours }})
          for: 15m
          labels: {severity: critical}
          annotations:
            summary: sidefeed reports on no source.
            description: It is down, or a sidecar is waiting out a fault in its configuration or state. Read its log.
        - alert: SidefeedConfigurationRefused
          expr: max by (job) (sidefeed_configuration_refused{{ $ours }}) > 0
          for: 10m
          labels: {severity: warning}
          annotations:
            summary: sidefeed has refused its new configuration, and runs on the old one.
            description: The next pod will not have the old one. Run sidefeed check for the reason.
        - alert: SidefeedSourceNotPolled
          expr: time() - max by (job, source) (sidefeed_last_successful_poll_timestamp_seconds{{ $ours }}) > {{ int64 .pollAgeSeconds }}
          for: 15m
          labels: {severity: warning}
          annotations:
            summary: No poll of {{ $source }} has completed for over {{ int64 .pollAgeSeconds }} seconds.
            description: The feed is falling behind the application. Run sidefeed check.
        - alert: SidefeedSinkBehind
          expr: max by (job, sink) (sidefeed_outbox_oldest_age_seconds{{ $ours }}) > {{ int64 .outboxAgeSeconds }}
          for: 5m
          labels: {severity: warning}
          annotations:
            summary: Messages for {{ $sink }} have waited over {{ int64 .outboxAgeSeconds }} seconds.
            description: Nothing is lost, but polling pauses at state.outbox_limit. Run sidefeed check.
        - alert: SidefeedDeletionsHeld
          expr: max by (job, source) (sidefeed_held_deletions{{ $ours }}) > 0
          labels: {severity: warning}
          annotations:
            summary: Many records of {{ $source }} have vanished, and their deletions are held.
            description: If they are really gone, run sidefeed approve.
        - alert: SidefeedMessagesRefused
          expr: max by (job, sink) (sidefeed_refused_messages{{ $ours }}) > 0
          labels: {severity: warning}
          annotations:
            summary: The sink {{ $sink }} has refused messages for good.
            description: Run sidefeed failures for the reasons, and sidefeed retry once they are mended.
        - alert: SidefeedRecordsInvalid
          expr: max by (job, source) (sidefeed_invalid_records{{ $ours }}) > 0
          for: 1d
          labels: {severity: info}
          annotations:
            summary: Records of {{ $source }} are set aside as invalid.
            description: Run sidefeed failures for the reasons. Each is published once it is mended in the application.
{{- end }}
{{- end }}
