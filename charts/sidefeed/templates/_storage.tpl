{{/* What must outlast a pod, and the volume that it goes on. */}}

{{- define "sidefeed.onPostgreSQL" -}}
{{- $found := dig "state" "url" "" (.Values.config | default dict) -}}
{{- range .Values.env }}{{ $found = or $found (eq .name "SIDEFEED_STATE_URL") }}{{ end -}}
{{ if $found }}true{{ end }}
{{- end }}

{{/* Takes a path, and gives it as sidefeed will find it. */}}
{{- define "sidefeed.absolute" -}}
{{ ternary . (printf "/var/lib/sidefeed/%s" .) (isAbs .) | clean }}
{{- end }}

{{/* Takes a path and extraVolumeMounts, and names the one of those volumes that holds it, if any does. */}}
{{- define "sidefeed.extraVolumeAt" -}}
{{- $path := first . -}}
{{- $found := dict "name" "" "mountPath" "" -}}
{{- range last . -}}
  {{- if and (hasPrefix (printf "%s/" (clean .mountPath)) (printf "%s/" $path)) (gt (len .mountPath) (len $found.mountPath)) }}{{ $found = . }}{{ end -}}
{{- end -}}
{{ $found.name }}
{{- end }}

{{/* Says what must last in /var/lib/sidefeed, if anything must. */}}
{{- define "sidefeed.lasting" -}}
{{- $what := "" -}}
{{- range (.Values.config | default dict).sinks -}}
  {{- if and (eq .type "file") .path (not (hasPrefix "${" .path)) -}}
    {{- $path := include "sidefeed.absolute" .path -}}
    {{- if and (hasPrefix "/var/lib/sidefeed/" $path) (not (include "sidefeed.extraVolumeAt" (list $path $.Values.extraVolumeMounts))) -}}
      {{- $what = printf "the file of the sink %v" .name -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- if or .Values.paused (not (include "sidefeed.onPostgreSQL" .)) }}{{ $what = "the SQLite state" }}{{ end -}}
{{ $what }}
{{- end }}

{{/* The claim to mount, if any. One that is named stays mounted, unless there are replicas, which cannot share it. */}}
{{- define "sidefeed.claimName" -}}
{{- with .Values.persistence -}}
{{- if and (include "sidefeed.isEnabled" $) .enabled (not .existingVolume) -}}
{{- if or (include "sidefeed.lasting" $) (and .existingClaim (le (int $.Values.replicas) 1)) -}}
{{ .existingClaim | default (include "sidefeed.fullname" $) }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes the chart's context and the configuration, and fails on whatever would lose a state or a sink's file. */}}
{{- define "sidefeed.checkStorage" -}}
{{- $path := dig "state" "path" "" (last .) -}}
{{- with first . -}}
{{- $persistence := .Values.persistence -}}
{{- if include "sidefeed.onPostgreSQL" . -}}
  {{- if and (include "sidefeed.lasting" .) (not (or $persistence.enabled $persistence.existingVolume)) -}}
    {{- fail (printf "%s would be on an emptyDir, and lost with the pod: set persistence.enabled to true" (include "sidefeed.lasting" .)) -}}
  {{- end -}}
  {{- if not (or $path .Values.paused) -}}
    {{- $name := include "sidefeed.fullname" . -}}
    {{- $running := or (lookup "v1" "ConfigMap" .Release.Namespace $name) (lookup "v1" "ConfigMap" .Release.Namespace (printf "%s-dry-run" $name)) -}}
    {{- if dig "data" "sidefeed.yaml" (dig "data" "paused.yaml" "" $running) $running | fromYaml | dig "state" "path" "" -}}
      {{- fail "this release has its state in SQLite, and on an empty database would publish everything again: set paused to true, and see Moving to PostgreSQL in the chart's README" -}}
    {{- end -}}
  {{- end -}}
{{- else -}}
  {{- $volume := include "sidefeed.extraVolumeAt" (list $path .Values.extraVolumeMounts) -}}
  {{- if not (or $volume (hasPrefix "/var/lib/sidefeed/" $path)) -}}
    {{- fail "config.state.path is outside the volume at /var/lib/sidefeed: leave it out" -}}
  {{- end -}}
  {{- range .Values.extraVolumes -}}
    {{- if and (eq .name $volume) (hasKey . "emptyDir") $persistence.enabled -}}
      {{- fail (printf "config.state.path is on the emptyDir %s, and would be lost with the pod: leave it out" .name) -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- end -}}
{{- end }}
