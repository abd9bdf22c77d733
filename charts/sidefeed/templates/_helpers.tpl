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

{{- define "sidefeed.isSidecar" -}}
{{ if or (eq .Values.mode "sidecar") (and (eq .Values.mode "auto") (not .Chart.IsRoot)) }}true{{ end }}
{{- end }}

{{/* An older cluster drops restartPolicy, and would wait for ever for the init container to end. */}}
{{- define "sidefeed.isNative" -}}
{{ if and .Values.sidecar.native (semverCompare ">=1.29.0-0" .Capabilities.KubeVersion.Version) }}true{{ end }}
{{- end }}

{{- define "sidefeed.onPostgreSQL" -}}
{{- $found := dig "state" "url" "" (.Values.config | default dict) -}}
{{- range .Values.env }}{{ $found = or $found (eq .name "SIDEFEED_STATE_URL") }}{{ end -}}
{{ if $found }}true{{ end }}
{{- end }}

{{/* The claim that holds the state, if one does. */}}
{{- define "sidefeed.claimName" -}}
{{- if and .Values.persistence.enabled (not .Values.persistence.existingVolume) (not (include "sidefeed.onPostgreSQL" .)) -}}
{{ .Values.persistence.existingClaim | default (include "sidefeed.fullname" .) }}
{{- end }}
{{- end }}

{{- define "sidefeed.createsServiceAccount" -}}
{{ if and .Values.serviceAccount.create (or .Values.serviceAccount.annotations (not (include "sidefeed.isSidecar" .))) }}true{{ end }}
{{- end }}

{{- define "sidefeed.adminPort" -}}
{{ dig "admin" "listen" "" (.Values.config | default dict) | toString | regexFind "(^|:)[0-9]+$" | trimPrefix ":" | default (int .Values.adminPort) }}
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
  {{- $path := dig "state" "path" "sidefeed.db" $config -}}
  {{- $path = ternary $path (printf "/var/lib/sidefeed/%s" $path) (isAbs $path) | clean -}}
  {{- if not (or (hasPrefix "/var/lib/sidefeed/" $path) .Values.extraVolumeMounts) -}}
    {{- fail "config.state.path is outside the volume at /var/lib/sidefeed: leave it out" -}}
  {{- end -}}
  {{- $_ := set $config "state" (set ($config.state | default dict) "path" $path) -}}
{{- end -}}
{{- /* Probes and Prometheus come to the pod's address. A sidecar has no probes, so it may choose. */ -}}
{{- if not (and (include "sidefeed.isSidecar" .) (dig "admin" "listen" "" $config) (not .Values.podMonitor.enabled)) -}}
  {{- $_ := set $config "admin" (set ($config.admin | default dict) "listen" (printf ":%s" (include "sidefeed.adminPort" .))) -}}
{{- end -}}
{{ toYaml $config }}
{{- end }}

{{/*
The container, as an item of a list.

Whatever stops a sidecar from running makes the application's pod unready. So it
has no probes, it outlasts its own faults with --stay-up, and the Secrets and
ConfigMaps that it refers to are optional: sidefeed itself reports what is missing.
*/}}
{{- define "sidefeed.container" -}}
{{- $sidecar := include "sidefeed.isSidecar" . -}}
{{- $env := deepCopy (.Values.env | default list) -}}
{{- $envFrom := deepCopy (.Values.envFrom | default list) -}}
{{- if $sidecar -}}
  {{- range concat $env $envFrom -}}
    {{- range $kind, $reference := (.valueFrom | default .) -}}
      {{- if and (has $kind (list "secretKeyRef" "configMapKeyRef" "secretRef" "configMapRef")) (not (hasKey $reference "optional")) -}}
        {{- $_ := set $reference "optional" true -}}
      {{- end -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
- name: {{ include "sidefeed.name" . }}
  image: "{{ .Values.image.repository }}{{ with .Values.image.digest }}@{{ . }}{{ else }}:{{ .Values.image.tag | default .Chart.AppVersion }}{{ end }}"
  imagePullPolicy: {{ .Values.image.pullPolicy }}
  {{- if and $sidecar (include "sidefeed.isNative" .) }}
  restartPolicy: Always
  {{- end }}
  args:
    - run
    - --config
    - /etc/sidefeed/sidefeed.yaml
    {{- if $sidecar }}
    - --stay-up
    {{- end }}
    {{- if or .Values.dryRun (not .Values.config) }}
    - --dry-run
    {{- end }}
    {{- range .Values.extraArgs }}
    - {{ quote . }}
    {{- end }}
  workingDir: /var/lib/sidefeed
  {{- with $env }}
  env:
    {{- toYaml . | nindent 4 }}
  {{- end }}
  {{- with $envFrom }}
  envFrom:
    {{- toYaml . | nindent 4 }}
  {{- end }}
  ports:
    - name: {{ include "sidefeed.portName" . }}
      containerPort: {{ include "sidefeed.adminPort" . }}
    {{- with .Values.extraPorts }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
  {{- if not $sidecar }}
  # An upgrade may migrate the state before the port opens.
  startupProbe:
    httpGet: {path: /healthz, port: {{ include "sidefeed.portName" . }}}
    periodSeconds: 2
    failureThreshold: 300
  livenessProbe:
    httpGet: {path: /healthz, port: {{ include "sidefeed.portName" . }}}
    periodSeconds: 20
    timeoutSeconds: 5
  readinessProbe:
    httpGet: {path: /readyz, port: {{ include "sidefeed.portName" . }}}
    timeoutSeconds: 5
  {{- end }}
  terminationMessagePolicy: FallbackToLogsOnError
  {{- with .Values.resources }}
  resources:
    {{- toYaml . | nindent 4 }}
  {{- end }}
  {{- with .Values.securityContext }}
  securityContext:
    {{- toYaml . | nindent 4 }}
  {{- end }}
  volumeMounts:
    - name: {{ include "sidefeed.name" . }}-config
      mountPath: /etc/sidefeed
      readOnly: true
    {{- with .Values.persistence.existingVolume }}
    - name: {{ . }}
      subPath: {{ include "sidefeed.name" $ }}
    {{- else }}
    - name: {{ include "sidefeed.name" . }}-state
    {{- end }}
      mountPath: /var/lib/sidefeed
    {{- range $i, $secret := .Values.secretFiles }}
    - name: {{ include "sidefeed.name" $ }}-secret-{{ $i }}
      mountPath: /secrets/{{ $secret }}
      readOnly: true
    {{- end }}
    {{- with .Values.extraVolumeMounts }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
{{- end }}

{{/* Not "http" or "metrics", which the application's Service may look for by name. */}}
{{- define "sidefeed.portName" -}}
{{ include "sidefeed.name" . | trunc 15 | trimSuffix "-" }}
{{- end }}
