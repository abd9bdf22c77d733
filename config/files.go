package config

import "github.com/sidefeed/sidefeed/config/internal/document"

// Files lists what Load would read: the file at path, and those that its values
// name with ${file:…}. It lists as many as it can, even of a faulty configuration.
func Files(path string) []string {
	data, err := document.ReadFile(path, maxFileSize)
	if err != nil {
		return []string{path}
	}
	root, faults := document.Parse(data)
	if len(faults) > 0 {
		return []string{path}
	}
	return append(root.Files(), path)
}
