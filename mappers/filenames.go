package mappers

import (
	"fmt"
	"path"
	"strings"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// relativePath keeps a name's folders, but none that would lead a consumer out
// of the folder in which it saves the file.
func relativePath(name string) string {
	return path.Clean("/" + strings.ReplaceAll(name, `\`, "/"))[1:]
}

// distinguishNames numbers the files whose name is already a file's or a
// folder's, since a consumer would save one over the other.
func distinguishNames(files []rdss.File) {
	if len(files) < 2 {
		return
	}
	var taken set[string]
	for i := range files {
		for folder := path.Dir(files[i].Name); folder != "." && taken.add(folder); {
			folder = path.Dir(folder)
		}
	}
	var repeated []*rdss.File
	for i := range files {
		if !taken.add(files[i].Name) {
			repeated = append(repeated, &files[i])
		}
	}
	copies := map[string]int{}
	for _, file := range repeated {
		name, extension := file.Name, path.Ext(file.Name)
		if strings.HasSuffix(name, ".tar"+extension) {
			extension = ".tar" + extension
		}
		for !taken.add(file.Name) {
			copies[name]++
			file.Name = fmt.Sprintf("%s (%d)%s", strings.TrimSuffix(name, extension), copies[name]+1, extension)
		}
	}
}
