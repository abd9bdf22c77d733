package jsonapi

import (
	"bytes"
	"embed"
	"strings"
)

//go:embed presets/*.yaml
var presetFiles embed.FS

// Preset describes one repository system in the keys of a source entry.
type Preset struct {
	// Name is the source's type.
	Name string
	// Doc is one sentence for the reference.
	Doc string
	// YAML applies wherever the user writes no key.
	YAML []byte
}

// Presets lists the presets by name.
func Presets() []Preset {
	files, _ := presetFiles.ReadDir("presets") // embedded, so reading cannot fail
	presets := make([]Preset, 0, len(files))
	for _, file := range files {
		text, _ := presetFiles.ReadFile("presets/" + file.Name())
		firstLine, _, _ := bytes.Cut(text, []byte("\n"))
		presets = append(presets, Preset{
			Name: strings.TrimSuffix(file.Name(), ".yaml"),
			Doc:  strings.Trim(string(firstLine), "# \r"),
			YAML: text,
		})
	}
	return presets
}
