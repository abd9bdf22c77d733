{{/*
The container, as an item of a list.

Whatever stops a sidecar from running makes the application's pod unready. So it
has no probes, it outlasts its own faults with --stay-up, and the Secrets and
ConfigMaps that it refers to are optional: sidefeed itself reports what is missing.
*/}}
{{- define "sidefeed.container" -}}
{{- $sidecar := include "sidefeed.isSidecar" . -}}
{{- $waits := or $sidecar .Values.paused -}}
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
{{- $config := dict "name" "SIDEFEED_CONFIG" "value" (printf "/etc/sidefeed/%s" (include "sidefeed.configFile" .)) -}}
{{- range $env -}}
  {{- if eq .name $config.name -}}
    {{- $env = without $env . -}}
    {{- $config = ternary $config . (not (empty $.Values.paused)) -}}
  {{- end -}}
{{- end -}}
- name: {{ include "sidefeed.name" . }}
  image: "{{ .Values.image.repository | default "sidefeed" }}{{ with .Values.image.digest }}@{{ . }}{{ else }}:{{ .Values.image.tag | default .Chart.AppVersion }}{{ end }}"
  imagePullPolicy: {{ .Values.image.pullPolicy }}
  {{- if and $sidecar (include "sidefeed.isNative" .) }}
  restartPolicy: Always
  {{- end }}
  args:
    - run
    - --config
    - /etc/sidefeed/sidefeed.yaml
    {{- if $waits }}
    - --stay-up
    {{- end }}
    {{- if include "sidefeed.watches" . }}
    - --watch
    {{- end }}
    {{- if or .Values.dryRun (not .Values.config) }}
    - --dry-run
    {{- end }}
    {{- range .Values.extraArgs }}
    - {{ quote . }}
    {{- end }}
  workingDir: /var/lib/sidefeed
  env:
    {{- append $env $config | toYaml | nindent 4 }}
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
  {{- if not $waits }}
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
