package config

import (
	"reflect"

	"github.com/sidefeed/sidefeed/config/internal/describe"
	"github.com/sidefeed/sidefeed/config/internal/document"
)

// JSONSchema describes the configuration to editors. It knows keys, types and
// choices; only Parse applies the drivers' own rules.
func JSONSchema(drivers Drivers) []byte {
	return describe.Schema(reflect.TypeFor[Config](), families(drivers))
}

// Reference lists every key, as a Markdown page.
func Reference(drivers Drivers) []byte {
	return describe.Reference(reflect.TypeFor[Config](), families(drivers))
}

func families(drivers Drivers) []describe.Family {
	return []describe.Family{
		{Key: "sources", Shared: reflect.TypeFor[Source](), Variants: variants(drivers.Sources)},
		{Key: "sinks", Shared: reflect.TypeFor[Sink](), Variants: variants(drivers.Sinks)},
		{Key: "inbox", Shared: reflect.TypeFor[Inbox](), Variants: variants(drivers.Inboxes)},
	}
}

func variants(drivers []Driver) []describe.Variant {
	list := make([]describe.Variant, len(drivers))
	for i, driver := range drivers {
		list[i] = describe.Variant{Type: driver.Type, Doc: driver.Doc, Settings: reflect.TypeOf(driver.NewSettings()).Elem()}
		if len(driver.Preset) > 0 {
			list[i].Preset, _ = document.Parse(driver.Preset) // Parse reports a broken preset to whoever uses it
		}
	}
	return list
}
