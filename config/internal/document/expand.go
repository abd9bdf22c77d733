package document

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

const maxValueFile = 1 << 20

// Expand replaces ${VAR}, ${VAR:-fallback} and ${file:/path} in every value.
// What they bring in is text: it is neither parsed nor expanded again.
func (n *Node) Expand() []Fault {
	var faults []Fault
	n.Walk("", func(path string, value *Node) {
		if value.Kind != Scalar || value.Variable != "" || !strings.Contains(value.Text, "${") {
			return
		}
		text, substitutes, err := expand(value.Text, resolve)
		if err != nil {
			faults = append(faults, Fault{Line: value.Line, Key: path, Problem: err.Error()})
			return
		}
		value.Template, value.Text, value.Substitutes = value.Text, text, substitutes
	})
	return faults
}

// Files lists the paths that Expand would read.
func (n *Node) Files() (paths []string) {
	n.Walk("", func(_ string, value *Node) {
		_, _, _ = expand(value.Text, func(reference string) (string, error) { // Expand reports the faults
			if path, isFile := strings.CutPrefix(reference, "file:"); isFile {
				paths = append(paths, path)
			}
			return "", nil
		})
	})
	return paths
}

var errMalformed = errors.New("has a ${ that is neither ${NAME} nor ${file:/path}; write $${ for the characters themselves")

func expand(rest string, resolve func(reference string) (string, error)) (text string, substitutes []string, err error) {
	var out strings.Builder
	for {
		before, after, found := strings.Cut(rest, "${")
		if !found {
			return out.String() + rest, substitutes, nil
		}
		if literal, escaped := strings.CutSuffix(before, "$"); escaped {
			out.WriteString(literal + "${")
			rest = after
			continue
		}
		var reference string
		if reference, rest, found = strings.Cut(after, "}"); !found {
			return "", nil, errMalformed
		}
		value, err := resolve(reference)
		if err != nil {
			return "", nil, err
		}
		out.WriteString(before + value)
		substitutes = append(substitutes, value)
	}
}

func resolve(reference string) (string, error) {
	if path, isFile := strings.CutPrefix(reference, "file:"); isFile {
		data, err := ReadFile(path, maxValueFile)
		if err != nil {
			return "", fmt.Errorf("cannot read the file %q: %w; create it or mend the path", path, err)
		}
		return strings.TrimRight(toUTF8(data), "\r\n"), nil
	}
	name, fallback, hasFallback := strings.Cut(reference, ":-")
	if name == "" || strings.ContainsFunc(name, notInVariableName) || strings.Contains(fallback, "${") {
		return "", errMalformed
	}
	value, set := os.LookupEnv(name)
	switch {
	case value == "" && hasFallback:
		return fallback, nil
	case !set:
		return "", fmt.Errorf("the environment variable %s is not set; set it, or write the value here", name)
	}
	// A Kubernetes Secret made with echo, or an env file saved on Windows, ends in a line break.
	return strings.TrimRight(value, "\r\n"), nil
}

func notInVariableName(r rune) bool {
	return r != '_' && (r < '0' || r > '9') && (r < 'a' || r > 'z') && (r < 'A' || r > 'Z')
}

// ReadFile reads a file of at most limit bytes. Its error leaves out the path.
func ReadFile(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	var data []byte
	if err == nil {
		defer func() { _ = file.Close() }()
		data, err = io.ReadAll(io.LimitReader(file, limit+1))
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, pathErr.Err
	}
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("it is larger than %d MiB", limit>>20)
	}
	return data, err
}
