{{/*
The name of the configuration file. The daemon reads only sidefeed.yaml, so while it is paused
the new pod leaves the state alone, and the old one cannot start on an empty database.
*/}}
{{- define "sidefeed.configFile" -}}
{{ if .Values.paused }}paused.yaml{{ else }}sidefeed.yaml{{ end }}
{{- end }}

{{/* A dry run has a ConfigMap of its own, or the pod that it replaces could reload its configuration and publish. */}}
{{- define "sidefeed.configMapName" -}}
{{ include "sidefeed.fullname" . }}{{ if and .Values.dryRun (include "sidefeed.watches" .) }}-dry-run{{ end }}
{{- end }}

{{/* The configuration file. */}}
{{- define "sidefeed.config" -}}
{{- $config := deepCopy (.Values.config | default dict) -}}
{{- if not $config -}}
  {{- $_ := set $config "tenant" (dict "jisc_id" 1 "name" "Placeholder") -}}
  {{- $_ = set $config "sources" (list (dict "name" "placeholder" "type" "oai-pmh" "url" "http://localhost:8080/oai")) -}}
  {{- $_ = set $config "sinks" (list (dict "name" "log" "type" "stdout")) -}}
{{- end -}}
{{- if not $config.sources -}}
  {{- fail "config.sources is empty: add the application to poll" -}}
{{- end -}}
{{- if not (or $config.sinks .Values.dryRun) -}}
  {{- fail "config.sinks is empty: add a sink, or set dryRun to true" -}}
{{- end -}}
{{- if not (include "sidefeed.onPostgreSQL" .) -}}
  {{- $path := include "sidefeed.absolute" (dig "state" "path" "sidefeed.db" $config) -}}
  {{- $_ := set $config "state" (set ($config.state | default dict) "path" $path) -}}
{{- end -}}
{{- include "sidefeed.checkStorage" (list . $config) -}}
{{- /* Probes and Prometheus come to the pod's address. A sidecar has no probes, so it may choose. */ -}}
{{- if not (and (include "sidefeed.isSidecar" .) (dig "admin" "listen" "" $config) (not .Values.podMonitor.enabled)) -}}
  {{- $_ := set $config "admin" (set ($config.admin | default dict) "listen" (printf ":%s" (include "sidefeed.adminPort" .))) -}}
{{- end -}}
{{ toYaml $config }}
{{- end }}
