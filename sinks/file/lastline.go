package file

import (
	"bytes"
	"encoding/json"
	"os"
)

// opening is how every message starts.
var opening = []byte(`{"messageHeader":`)

// longestTear is more than one batch, all of which a power cut can turn to zeros.
const longestTear = 16 << 20

// mendLastLine makes the file end with a whole line, and returns its size. The
// start of a message was never acknowledged, and is removed. Anything else is
// someone's data, and only gets its line break.
func (a *appender) mendLastLine(file *os.File) (int64, error) {
	info, err := file.Stat()
	if err != nil {
		return 0, err
	}
	size := info.Size()
	line, whole, err := unfinishedLine(file, size)
	if err != nil || len(line) == 0 {
		return size, err
	}
	if whole && isTorn(line) {
		a.log.Warn("removing a message that was only partly written; it will be sent again", "path", a.path, "bytes", len(line))
		size -= int64(len(line))
		return size, file.Truncate(size)
	}
	a.log.Warn("the file did not end with a line break; adding one and keeping its last line", "path", a.path)
	_, err = file.Write([]byte{'\n'})
	return size + 1, err
}

// unfinishedLine is what follows the last line break, or the end of that if it
// is longer than any tear.
func unfinishedLine(file *os.File, size int64) (line []byte, whole bool, err error) {
	for length := int64(1); ; length *= 64 {
		line = make([]byte, min(length, size))
		if _, err := file.ReadAt(line, size-int64(len(line))); err != nil {
			return nil, false, err
		}
		if i := bytes.LastIndexByte(line, '\n'); i >= 0 || length >= size {
			return line[i+1:], true, nil
		}
		if length >= longestTear {
			return line, false, nil
		}
	}
}

func isTorn(line []byte) bool {
	written := bytes.TrimRight(line, "\x00")
	return (bytes.HasPrefix(written, opening) || bytes.HasPrefix(opening, written)) && !json.Valid(line)
}
