{{/* Names and facts. Each takes this chart's own context; a condition gives "true" or nothing. */}}

{{- define "sidefeed.name" -}}
{{ .Values.nameOverride | default .Chart.Name | lower | trunc 63 | trimSuffix "-" }}
{{- end }}

{{- define "sidefeed.fullname" -}}
{{- $name := include "sidefeed.name" . -}}
{{- /* A sidecar's objects must not take the names of the application's. */ -}}
{{- $short := and (contains $name .Release.Name) .Chart.IsRoot -}}
{{- $release := .Release.Name | trunc (int (max 1 (sub 62 (len $name)))) | trimSuffix "-" -}}
{{ .Values.fullnameOverride | default (ternary .Release.Name (printf "%s-%s" $release $name) (eq $short true)) | replace "." "-" | trunc 63 | trimSuffix "-" }}
{{- end }}

{{/* Picks the pods that run sidefeed. It leaves app.kubernetes.io/* to the application. */}}
{{- define "sidefeed.selector" -}}
sidefeed/instance: {{ include "sidefeed.fullname" . | quote }}
{{- end }}

{{- define "sidefeed.labels" -}}
app.kubernetes.io/name: {{ include "sidefeed.name" . | quote }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "sidefeed.metadata" -}}
name: {{ include "sidefeed.fullname" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "sidefeed.labels" . | nindent 2 }}
{{- end }}

{{/* Only false switches a thing off: helm upgrade --reuse-values leaves newer values unset. */}}
{{- define "sidefeed.isEnabled" -}}
{{ if ne (toString .Values.enabled) "false" }}true{{ end }}
{{- end }}

{{- define "sidefeed.isSidecar" -}}
{{ if or (eq .Values.mode "sidecar") (and (eq .Values.mode "auto") (not .Chart.IsRoot)) }}true{{ end }}
{{- end }}

{{/* An older cluster drops restartPolicy, and would wait for ever for the init container to end. */}}
{{- define "sidefeed.isNative" -}}
{{ if and .Values.sidecar.native (semverCompare ">=1.29.0-0" .Capabilities.KubeVersion.Version) }}true{{ end }}
{{- end }}

{{/* A sidecar reloads its configuration, since replacing the pod would restart the application. 0.1.0 cannot. */}}
{{- define "sidefeed.watches" -}}
{{ if and (include "sidefeed.isSidecar" .) (ne (toString .Values.sidecar.watch) "false") (not (has .Values.image.tag (list "0.1.0" "v0.1.0"))) }}true{{ end }}
{{- end }}

{{- define "sidefeed.createsServiceAccount" -}}
{{ if and (include "sidefeed.isEnabled" .) .Values.serviceAccount.create (or .Values.serviceAccount.annotations (not (include "sidefeed.isSidecar" .))) }}true{{ end }}
{{- end }}

{{- define "sidefeed.adminPort" -}}
{{ dig "admin" "listen" "" (.Values.config | default dict) | toString | regexFind "(^|:)[0-9]+$" | trimPrefix ":" | default (int .Values.adminPort) }}
{{- end }}
