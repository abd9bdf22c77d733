package charts_test

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// query is the PromQL of an alert or a panel.
type query struct {
	Expr   string
	Legend string `json:"legendFormat"`
}

// queries are those of a release's alerts, and of its dashboard's variables and panels.
func queries(t *testing.T, r release) (found []query) {
	for _, rules := range r.all("PrometheusRule") {
		found = append(found, rules.Spec.Groups[0].Rules...)
	}
	for _, configMap := range r.all("ConfigMap") {
		if configMap.Metadata.Labels["grafana_dashboard"] == "" {
			continue
		}
		var dashboard struct {
			Templating struct {
				List []struct{ Type, Query string }
			}
			Panels []struct{ Targets []query }
		}
		if err := json.Unmarshal([]byte(configMap.Data["sidefeed.json"]), &dashboard); err != nil {
			t.Fatal(err)
		}
		for _, variable := range dashboard.Templating.List {
			if variable.Type == "query" {
				found = append(found, query{Expr: variable.Query})
			}
		}
		for _, panel := range dashboard.Panels {
			found = append(found, panel.Targets...)
		}
	}
	return found
}

var (
	metricName = regexp.MustCompile(`sidefeed_\w+`)
	labelNames = regexp.MustCompile(`by \([^)]*\)|\{\{\w+\}\}|\w+=`)
	word       = regexp.MustCompile(`\w+`)
)

// answerable says whether a page of metrics has each metric that the query names, with each label that it uses.
func (q query) answerable(page string) bool {
	metrics := metricName.FindAllString(q.Expr, -1)
	labels := word.FindAllString(strings.Join(labelNames.FindAllString(q.Expr+q.Legend, -1), " "), -1)
	// Prometheus adds job and namespace.
	labels = slices.DeleteFunc(labels, func(label string) bool { return label == "by" || label == "job" || label == "namespace" })
	for _, metric := range metrics {
		series := regexp.MustCompile(`(?m)^` + metric + `[{ ].*`).FindString(page)
		if series == "" || slices.ContainsFunc(labels, func(label string) bool { return !regexp.MustCompile(`[{,]` + label + `=`).MatchString(series) }) {
			return false
		}
	}
	return len(metrics) > 0
}

func TestAQueryIsHeldToNamesAndLabels(t *testing.T) {
	for q, want := range map[query]bool{
		{`sum by (job, source) (sidefeed_objects{namespace=~"a"})`, "{{source}}"}: true,
		{`sidefeed_object`, ""}:                  false,
		{`sum by (sink) (sidefeed_objects)`, ""}: false,
		{`sidefeed_objects{kind="a"}`, ""}:       false,
		{`sidefeed_objects`, "{{sink}}"}:         false,
		{`objects`, ""}:                          false,
	} {
		must(t, q.answerable(`sidefeed_objects{source="a"} 1`) == want, "%v should be answerable: %t", q, want)
	}
	must(t, len(queries(t, standalone(t, "--set=dashboard.enabled=true"))) > 0, "the dashboard's queries are not found")
}
