package files

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/sidefeed/sidefeed/mappers"
)

// Probe asks for the beginning of each of some stated files that this mode would
// download, until one is served. If none is, it says why the first was not.
// It stores nothing.
func (r *Resolver) Probe(ctx context.Context, stated []mappers.File) (failure error) {
	const mostTried = 5
	stated = slices.DeleteFunc(slices.Clone(stated), func(file mappers.File) bool { return !r.Downloads() || r.leavesAlone(want(file)) })
	for _, file := range stated[:min(len(stated), mostTried)] {
		err := r.probe(ctx, want(file))
		if err == nil {
			return nil
		}
		if failure == nil {
			failure = fmt.Errorf("%s: %w", want(file), err)
		}
	}
	return failure
}

func (r *Resolver) probe(ctx context.Context, want wanted) error {
	address, refused := r.routes.locate(want.URL)
	if refused != nil {
		return refused
	}
	d := r.newDownload(ctx, address, want)
	defer d.close()
	if err := d.open(nil); err != nil {
		return err
	}
	if err := d.begin(); err != nil {
		return err
	}
	reply := *d.stream.Response
	var err error
	if reply.Body, err = io.ReadAll(io.LimitReader(d.stream.Content, headSize)); err != nil {
		return err
	}
	return judgeContent(&reply, address, want)
}
