package transport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks/file"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

const (
	firstWindow = 256 << 10
	longestLine = 16 << 20
	// markLength covers a message's id, which comes early in its line.
	markLength = 256
)

// File reads the whole lines of a file sink's file.
func File(config file.Config) (receive.Receiver, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	return fileReceiver{config.Path}, nil
}

type fileReceiver struct{ path string }

func (r fileReceiver) Check(context.Context) error {
	lines, err := r.open()
	if err != nil {
		return err
	}
	return lines.file.Close()
}

func (r fileReceiver) open() (*lineReader, error) {
	// Looking comes first, because opening a pipe would wait for a writer.
	info, err := os.Stat(r.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%w; either nothing has been sent yet, or path is wrong", err)
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%q %w back: it is not a regular file", r.path, receive.ErrUnreadable)
	}
	opened, err := os.Open(r.path)
	if err != nil {
		return nil, err
	}
	return &lineReader{file: opened}, nil
}

func (r fileReceiver) Receive(ctx context.Context, options receive.Options, handle func([]receive.Delivery) error) error {
	options = withDefaults(options)
	lines, err := r.open()
	if err != nil && (!options.Follow || !errors.Is(err, fs.ErrNotExist)) {
		return err
	}
	defer func() { lines.close() }()
	if lines != nil && options.FromLatest {
		if err := lines.skip(ctx); err != nil {
			return err
		}
	}
	options.Ready()
	for {
		// The writer has finished with a rotated file once its successor has content.
		succeeded := r.succeeds(lines)
		if lines != nil {
			if err := lines.drain(ctx, handle); err != nil || !options.Follow {
				return err
			}
		}
		if succeeded {
			lines.close()
			if lines, err = r.open(); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		} else if err := backoff.Sleep(ctx, options.PollInterval); err != nil {
			return err
		}
	}
}

// succeeds says whether the path now names another file, with something in it.
func (r fileReceiver) succeeds(lines *lineReader) bool {
	named, err := os.Stat(r.path)
	if err != nil || named.Size() == 0 {
		return false
	}
	if lines == nil {
		return true
	}
	open, err := lines.file.Stat()
	return err != nil || !os.SameFile(named, open)
}

// lineReader keeps its place in one file.
type lineReader struct {
	file   *os.File
	offset int64
	// mark is the start of the last line read, at markAt. If it changes, the file
	// has been cut back, though it may since have grown past offset again.
	mark   []byte
	markAt int64
}

func (l *lineReader) close() {
	if l != nil {
		_ = l.file.Close()
	}
}

// skip moves past the last whole line.
func (l *lineReader) skip(ctx context.Context) error {
	info, err := l.file.Stat()
	if err != nil {
		return err
	}
	l.offset = max(0, info.Size()-longestLine)
	return l.drain(ctx, func([]receive.Delivery) error { return nil })
}

func (l *lineReader) drain(ctx context.Context, handle func([]receive.Delivery) error) error {
	for ctx.Err() == nil {
		text, err := l.next()
		if err != nil || len(text) == 0 {
			return err
		}
		var found []receive.Delivery
		for line := range bytes.Lines(text) {
			if line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff"))); len(line) > 0 {
				found = append(found, receive.Delivery{Data: slices.Clip(line)})
			}
		}
		for batch := range slices.Chunk(found, batchCount) {
			if err := handle(batch); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// next returns some whole lines, or none at the end. They come from a single
// read, so that a torn line is never joined to the one written in its place.
func (l *lineReader) next() ([]byte, error) {
	current := make([]byte, len(l.mark))
	if n, _ := l.file.ReadAt(current, l.markAt); !bytes.Equal(current[:n], l.mark) {
		l.offset, l.mark = 0, nil
	}
	info, err := l.file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() < l.offset {
		l.offset, l.mark = 0, nil
	}
	for window := int64(firstWindow); window <= longestLine; window *= 4 {
		text := make([]byte, min(window, info.Size()-l.offset))
		n, err := l.file.ReadAt(text, l.offset)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if end := bytes.LastIndexByte(text[:n], '\n'); end >= 0 {
			last := bytes.LastIndexByte(text[:end], '\n') + 1
			l.mark, l.markAt = bytes.Clone(text[last:min(last+markLength, end+1)]), l.offset+int64(last)
			l.offset += int64(end + 1)
			return text[:end+1], nil
		}
		if int64(n) < window {
			return nil, nil
		}
	}
	return nil, fmt.Errorf("%q %w: the line at byte %d is longer than %v, so it is not a message", l.file.Name(), receive.ErrUnreadable, l.offset, setting.Size(longestLine))
}
