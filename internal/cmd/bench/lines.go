package main

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
)

const createMark = `"messageType":"MetadataCreate"`

func eachLine(path string, use func(line []byte) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	lines := bufio.NewScanner(file)
	lines.Buffer(make([]byte, 1<<20), 1<<20)
	for lines.Scan() {
		if err := use(lines.Bytes()); err != nil {
			return err
		}
	}
	return lines.Err()
}

// expectLines checks that a run wrote one line for each record, and that each
// holds mark, which shows that the record was converted.
func expectLines(dir, mark string, want int) error {
	got, wanted := 0, []byte(mark)
	err := eachLine(filepath.Join(dir, messagesFile), func(line []byte) error {
		got++
		if !bytes.Contains(line, wanted) {
			return fmt.Errorf("line %d of the output lacks %s: %.200q", got, mark, line)
		}
		return nil
	})
	if err == nil && got != want {
		err = fmt.Errorf("the output has %d lines for %d records", got, want)
	}
	return err
}

// between is the text after the first open and before the next end, or "".
func between(data []byte, open, end string) string {
	_, rest, _ := bytes.Cut(data, []byte(open))
	text, _, _ := bytes.Cut(rest, []byte(end))
	return string(text)
}
