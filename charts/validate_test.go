package charts_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// The schemas are read from these modules in the module cache, where .ci/run
// puts them. Nothing of them is compiled.
const (
	kubernetesModule = "k8s.io/kubernetes@v1.37.2"
	operatorModule   = "github.com/prometheus-operator/prometheus-operator@v0.85.0"
)

var moduleCache = sync.OnceValues(func() ([]byte, error) { return exec.Command("go", "env", "GOMODCACHE").Output() })

func moduleFile(t *testing.T, module, path string) []byte {
	t.Helper()
	cache, err := moduleCache()
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(cache)), module, path))
	if err != nil {
		rig.Missing(t, "needs the schemas in %s; .ci/run downloads them", module)
	}
	return data
}

var schemas struct {
	sync.Mutex
	kubernetes *jsonschema.Compiler
}

// validate checks a manifest against its API's own schema, with unknown fields refused.
func validate(t *testing.T, m manifest) error {
	t.Helper()
	schemas.Lock()
	defer schemas.Unlock()
	var schema *jsonschema.Schema
	var err error
	if m.APIVersion == "monitoring.coreos.com/v1" {
		schema, err = operatorSchema(t, m.Kind)
	} else {
		schema, err = kubernetesSchema(t, m.APIVersion, m.Kind)
	}
	if err != nil {
		return err
	}
	return schema.Validate(withoutNulls(m.whole))
}

func kubernetesSchema(t *testing.T, apiVersion, kind string) (*jsonschema.Schema, error) {
	if schemas.kubernetes == nil {
		var swagger struct{ Definitions map[string]any }
		if err := json.Unmarshal(moduleFile(t, kubernetesModule, "api/openapi-spec/swagger.json"), &swagger); err != nil {
			return nil, err
		}
		swagger.Definitions["io.k8s.apimachinery.pkg.util.intstr.IntOrString"] = map[string]any{"type": []any{"string", "integer"}}
		swagger.Definitions["io.k8s.apimachinery.pkg.api.resource.Quantity"] = map[string]any{"type": []any{"string", "number"}}
		compiler := jsonschema.NewCompiler()
		compiler.DefaultDraft(jsonschema.Draft4)
		if err := compiler.AddResource("swagger.json", map[string]any{"definitions": closed(swagger.Definitions)}); err != nil {
			return nil, err
		}
		schemas.kubernetes = compiler
	}
	if apiVersion == "v1" {
		apiVersion = "core/v1"
	}
	return schemas.kubernetes.Compile(fmt.Sprintf("swagger.json#/definitions/io.k8s.api.%s.%s", strings.ReplaceAll(apiVersion, "/", "."), kind))
}

func operatorSchema(t *testing.T, kind string) (*jsonschema.Schema, error) {
	var definition struct {
		Spec struct {
			Versions []struct {
				Schema struct {
					OpenAPI map[string]any `yaml:"openAPIV3Schema"`
				}
			}
		}
	}
	file := "example/prometheus-operator-crd/monitoring.coreos.com_" + strings.ToLower(kind) + "s.yaml"
	if err := yaml.Unmarshal(moduleFile(t, operatorModule, file), &definition); err != nil {
		return nil, err
	}
	compiler := jsonschema.NewCompiler()
	compiler.DefaultDraft(jsonschema.Draft4)
	if err := compiler.AddResource("crd.json", closed(definition.Spec.Versions[0].Schema.OpenAPI)); err != nil {
		return nil, err
	}
	return compiler.Compile("crd.json")
}

// closed makes each object schema refuse the fields that it does not list.
func closed(schema map[string]any) map[string]any {
	for _, value := range schema {
		if inner, ok := value.(map[string]any); ok {
			closed(inner)
		}
	}
	if schema["type"] == "object" && schema["properties"] != nil {
		schema["additionalProperties"] = false
	}
	return schema
}

// withoutNulls drops the fields that the API server takes as absent.
func withoutNulls(object map[string]any) map[string]any {
	for key, value := range object {
		if inner, ok := value.(map[string]any); ok {
			withoutNulls(inner)
		} else if value == nil {
			delete(object, key)
		}
	}
	return object
}

// restricted holds a Deployment's pod to the strictest Pod Security Standard.
func restricted(t *testing.T, m manifest) error {
	t.Helper()
	template, err := json.Marshal(m.whole["spec"].(map[string]any)["template"])
	if err != nil {
		return err
	}
	check := exec.Command(rig.Command(t, "sidefeed-podsecurity"))
	check.Stdin = bytes.NewReader(template)
	if out, err := check.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
}

func TestPodSecurityIsStrict(t *testing.T) {
	out, err := tool(t, "helm", "template", "feed", chart, "--show-only=templates/deployment.yaml", "--set=securityContext.seccompProfile=null")
	var m manifest
	if err := errors.Join(err, yaml.Unmarshal(out, &m.whole)); err != nil {
		t.Fatal(err)
	}
	err = restricted(t, m)
	must(t, strings.Contains(fmt.Sprint(err), "seccompProfile"), "a pod with no seccomp profile gave %v", err)
}

func TestValidationIsStrict(t *testing.T) {
	const deployment = "{apiVersion: apps/v1, kind: Deployment, spec: {selector: {}, template: {spec: {containers: [%s]}}}}"
	for text, valid := range map[string]bool{
		fmt.Sprintf(deployment, "{name: a, workingDir: /}"):                                             true,
		fmt.Sprintf(deployment, "{name: a, workingdir: /}"):                                             false,
		fmt.Sprintf(deployment, "{name: a, args: [1]}"):                                                 false,
		fmt.Sprintf(deployment, "{image: a}"):                                                           false,
		"{apiVersion: monitoring.coreos.com/v1, kind: PodMonitor, spec: {selector: {}}}":                true,
		"{apiVersion: monitoring.coreos.com/v1, kind: PodMonitor, spec: {selector: {}, endpoints: []}}": false,
	} {
		var m manifest
		if yaml.Unmarshal([]byte(text), &m) != nil || yaml.Unmarshal([]byte(text), &m.whole) != nil {
			t.Fatalf("cannot read %s", text)
		}
		if err := validate(t, m); (err == nil) != valid {
			t.Errorf("%s should be valid: %t, but gave %v", text, valid, err)
		}
	}
}
