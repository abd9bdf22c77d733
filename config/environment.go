package config

import (
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/viper"

	"github.com/sidefeed/sidefeed/config/internal/document"
	"github.com/sidefeed/sidefeed/config/internal/fields"
)

const variablePrefix = "SIDEFEED"

// applyEnvironment lets SIDEFEED_* variables override the scalar keys outside
// lists. Only the variables of known keys are read, since Kubernetes sets others
// (SIDEFEED_PORT, SIDEFEED_ADMIN_SERVICE_HOST) for a Service named sidefeed.
func applyEnvironment(root *document.Node, drivers Drivers) {
	env := viper.New()
	env.SetEnvPrefix(variablePrefix)
	env.SetEnvKeyReplacer(strings.NewReplacer(".", "_"))
	env.AutomaticEnv()

	override(env, root, nil, reflect.TypeFor[Config]())
	if driver, found := findDriver(root.Get("inbox").Get("type"), drivers.Inboxes); found {
		override(env, root, []string{"inbox"}, reflect.TypeOf(driver.NewSettings()).Elem())
	}

	// A state that the environment names replaces the file's, of either kind.
	state := root.Get("state")
	if path, url := state.Get("path"), state.Get("url"); path != nil && url != nil {
		if path.Variable != "" && url.Variable == "" {
			state.Remove("url")
		} else if url.Variable != "" && path.Variable == "" {
			state.Remove("path")
		}
	}
}

func override(env *viper.Viper, root *document.Node, section []string, t reflect.Type) {
	for _, field := range fields.Of(t) {
		keys, fieldType := append(slices.Clone(section), field.Key), fields.Indirect(field.Type)
		if fields.IsSection(fieldType) {
			override(env, root, keys, fieldType)
		} else if text := env.GetString(strings.Join(keys, ".")); text != "" && fields.IsScalar(fieldType) {
			root.Override(keys, text, variablePrefix+"_"+strings.ToUpper(strings.Join(keys, "_")))
		}
	}
}
