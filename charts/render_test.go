// Package charts_test renders the chart and the examples with the real tools,
// and runs the real binary as they would.
package charts_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// manifest holds the fields that the tests look at, of any kind of object.
type manifest struct {
	APIVersion string `yaml:"apiVersion"`
	Kind       string
	Metadata   struct {
		Name        string
		Annotations map[string]string
	}
	Data map[string]string
	Spec struct {
		Replicas int
		Strategy struct{ Type string }
		Selector struct {
			MatchLabels map[string]string `yaml:"matchLabels"`
		}
		Template struct {
			Metadata struct{ Labels, Annotations map[string]string }
			Spec     pod
		}
		Endpoints []struct{ Port string } `yaml:"podMetricsEndpoints"`
		Groups    []struct{ Rules []struct{ Expr string } }
	}
	whole map[string]any
}

type pod struct {
	InitContainers  []container `yaml:"initContainers"`
	Containers      []container
	Volumes         []volume
	ServiceAccount  string `yaml:"serviceAccountName"`
	SecurityContext struct {
		FSGroup int `yaml:"fsGroup"`
	} `yaml:"securityContext"`
	Affinity struct {
		PodAffinity struct {
			Required []struct {
				Selector struct {
					MatchLabels map[string]string `yaml:"matchLabels"`
				} `yaml:"labelSelector"`
			} `yaml:"requiredDuringSchedulingIgnoredDuringExecution"`
		} `yaml:"podAffinity"`
	}
}

type container struct {
	Name          string
	Args          []string
	RestartPolicy string `yaml:"restartPolicy"`
	WorkingDir    string `yaml:"workingDir"`
	Env           []struct {
		Name      string
		ValueFrom struct {
			Secret reference `yaml:"secretKeyRef"`
		} `yaml:"valueFrom"`
	}
	EnvFrom []struct {
		Secret reference `yaml:"secretRef"`
	} `yaml:"envFrom"`
	Ports []struct {
		Name string
		Port int `yaml:"containerPort"`
	}
	Startup   *probe `yaml:"startupProbe"`
	Liveness  *probe `yaml:"livenessProbe"`
	Readiness *probe `yaml:"readinessProbe"`
	Mounts    []struct {
		Name string
		Path string `yaml:"mountPath"`
	} `yaml:"volumeMounts"`
	Resources       struct{ Requests, Limits map[string]string }
	SecurityContext struct {
		NonRoot  bool `yaml:"runAsNonRoot"`
		ReadOnly bool `yaml:"readOnlyRootFilesystem"`
	} `yaml:"securityContext"`
}

type probe struct {
	HTTPGet struct{ Path, Port string } `yaml:"httpGet"`
}

type volume struct {
	Name      string
	ConfigMap *reference `yaml:"configMap"`
	Secret    *reference
	Claim     *reference `yaml:"persistentVolumeClaim"`
}

type reference struct {
	Name       string
	SecretName string `yaml:"secretName"`
	ClaimName  string `yaml:"claimName"`
	Optional   bool
}

// release is all that one rendering gives.
type release []manifest

func (r release) all(kind string) release {
	return slices.DeleteFunc(slices.Clone(r), func(m manifest) bool { return m.Kind != kind })
}

func (r release) only(t *testing.T, kind string) manifest {
	t.Helper()
	found := r.all(kind)
	if len(found) != 1 {
		t.Fatalf("there are %d objects of kind %s, want one", len(found), kind)
	}
	return found[0]
}

// sidefeed finds the one Deployment's pod, and sidefeed's container in it.
func (r release) sidefeed(t *testing.T) (pod, container) {
	t.Helper()
	p := r.only(t, "Deployment").Spec.Template.Spec
	found := slices.DeleteFunc(slices.Concat(p.InitContainers, p.Containers), func(c container) bool { return c.Name != "sidefeed" })
	if len(found) != 1 {
		t.Fatalf("the pod has %d sidefeed containers, want one", len(found))
	}
	return p, found[0]
}

func (p pod) volume(t *testing.T, name string) volume {
	t.Helper()
	i := slices.IndexFunc(p.Volumes, func(v volume) bool { return v.Name == name })
	if i < 0 {
		t.Fatalf("the pod has no volume %s", name)
	}
	return p.Volumes[i]
}

func example(elem ...string) string {
	return filepath.Join(rig.Root(), "examples", "kubernetes", filepath.Join(elem...))
}

var chart = filepath.Join(rig.Root(), "charts", "sidefeed")

// tool runs a program that sees none of the user's clusters, repositories or plugins.
func tool(t *testing.T, name string, args ...string) ([]byte, error) {
	t.Helper()
	command := exec.Command(rig.Command(t, name), args...)
	command.Env = []string{"HOME=" + t.TempDir(), "PATH=" + os.Getenv("PATH")}
	var stderr bytes.Buffer
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %v: %w\n%s%s", name, args, err, out, &stderr)
	}
	return out, nil
}

// render runs a tool and validates every manifest that it prints.
func render(t *testing.T, name string, args ...string) release {
	t.Helper()
	out, err := tool(t, name, args...)
	if err != nil {
		t.Fatal(err)
	}
	var r release
	for decoder := yaml.NewDecoder(bytes.NewReader(out)); ; {
		var node yaml.Node
		var m manifest
		if err := decoder.Decode(&node); errors.Is(err, io.EOF) {
			return r
		} else if err := errors.Join(err, node.Decode(&m), node.Decode(&m.whole)); err != nil {
			t.Fatalf("%v in:\n%s", err, out)
		}
		if err := validate(t, m); err != nil {
			t.Errorf("%s %s: %v", m.Kind, m.Metadata.Name, err)
		}
		r = append(r, m)
	}
}

func standalone(t *testing.T, args ...string) release {
	t.Helper()
	return render(t, "helm", append([]string{"template", "feed", chart}, args...)...)
}

// sidecar renders the example application's chart, in a copy, since building
// its dependency writes files.
func sidecar(t *testing.T, args ...string) release {
	t.Helper()
	root := t.TempDir()
	application := filepath.Join(root, "examples", "kubernetes", "sidecar-chart")
	if err := errors.Join(os.CopyFS(application, os.DirFS(example("sidecar-chart"))), os.CopyFS(filepath.Join(root, "charts", "sidefeed"), os.DirFS(chart))); err != nil {
		t.Fatal(err)
	}
	if _, err := tool(t, "helm", "dependency", "build", "--skip-refresh", application); err != nil {
		t.Fatal(err)
	}
	return render(t, "helm", append([]string{"template", "eprints", application}, args...)...)
}

func patched(t *testing.T) release {
	t.Helper()
	return render(t, "kustomize", "build", example("patch"))
}

func valuesFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "values.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return "--values=" + path
}
