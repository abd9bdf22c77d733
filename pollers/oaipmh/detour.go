package oaipmh

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"net/http"
	"slices"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/pollers"
)

const (
	// Fetched records are handed over when they reach either of these.
	batchRecords = 50
	batchBytes   = 4 << 20
	// After so many failures in a row, the fault is not in the records.
	mostFailures = 5
	// mostGiven bounds the memory of a listing, at 8 bytes a record.
	mostGiven = 1 << 17
)

// askForPage makes the next request. If one record may be what breaks the page,
// it turns the harvest to ListIdentifiers and gives that listing's first page.
func (h *harvest) askForPage(ctx context.Context) (*reply, error) {
	page, err := h.ask(ctx, h.next, quickRetries)
	if err == nil || page != nil {
		return page, err
	}
	if h.next.verb != listRecords || !mayBeOneRecord(err) {
		return h.persist(ctx, h.next, err)
	}
	opening := h.opening
	opening.verb = listIdentifiers
	headers, detourErr := h.ask(ctx, opening, 1)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	// An empty list cannot be why a page failed, so it is no way round.
	if detourErr != nil || len(headers.records) == 0 && headers.token == "" {
		return h.persist(ctx, h.next, err)
	}
	if mayPass(err) {
		// The way round is slow, and the server may just have recovered.
		if page, err := h.ask(ctx, h.next, 0); err == nil {
			return page, nil
		}
	}
	h.env.Logger().Warn("a page of records keeps failing, so the rest are fetched one by one", "page", h.progress.pages+1, "cause", err)
	h.opening, h.furthestPage = opening, 0
	h.beginAgain()
	return headers, nil
}

func mayBeOneRecord(err error) bool {
	switch statusOf(err) {
	case http.StatusInternalServerError, http.StatusBadGateway, http.StatusGatewayTimeout:
		return true
	}
	return slices.ContainsFunc(
		[]error{errDamaged, httpclient.ErrCut, httpclient.ErrTooLarge, xmltree.ErrExpansion, io.EOF},
		func(kind error) bool { return errors.Is(err, kind) })
}

// fetchListed hands over the records of a page of headers, except those that
// ListRecords gave before it failed.
func (h *harvest) fetchListed(ctx context.Context, page *reply) error {
	var batch []pollers.Record
	size := 0
	for _, header := range page.records {
		if h.given.has(&header) {
			continue
		}
		record, err := h.fetchHeader(ctx, header)
		if err != nil {
			return err
		}
		batch, size = append(batch, record), size+len(record.Data)
		if len(batch) == batchRecords || size >= batchBytes {
			if err := h.handOver(page, batch); err != nil {
				return err
			}
			batch, size = nil, 0
		}
	}
	return h.handOver(page, batch)
}

// fetchHeader fails only if no other record would fare better.
func (h *harvest) fetchHeader(ctx context.Context, header pollers.Record) (pollers.Record, error) {
	if header.Status != pollers.Whole {
		return header, nil
	}
	retries := backoff.RecordRetries
	if h.failures >= mostFailures {
		retries = 0
	}
	record, _, err := h.get(ctx, header.ID, h.cfg.MetadataPrefix, retries)
	if err == nil {
		h.noteDropped(record)
		// The listing's time, since one from after it could move the cursor past other changes.
		h.failures, record.Ref = 0, header.Ref
		if !header.Modified.IsZero() {
			record.Modified, record.Precision = header.Modified, header.Precision
		}
		return record, nil
	}
	h.failures++
	down := errors.Is(err, pollers.ErrUnreachable) || statusOf(err) == http.StatusTooManyRequests
	if ctx.Err() != nil || hasCode(err, badVerb) || down && h.failures >= mostFailures {
		return record, fmt.Errorf("a page of ListRecords keeps failing, and so does the way round it: %w", err)
	}
	header.Status, header.Problem = pollers.Unreadable, err
	return header, nil
}

// given remembers which versions of which records have been handed over.
type given struct {
	hashes []uint64
	// sealed is how many of them are sorted, and count for has.
	sealed int
}

func versionHash(record *pollers.Record) uint64 {
	return maphash.String(hashSeed, record.ID) ^ maphash.Comparable(hashSeed, [2]int64{record.Modified.Unix(), int64(record.Status)})
}

func (g *given) add(record *pollers.Record) {
	if len(g.hashes) < mostGiven {
		g.hashes = append(g.hashes, versionHash(record))
	}
}

func (g *given) seal() {
	slices.Sort(g.hashes)
	g.sealed = len(g.hashes)
}

func (g *given) has(record *pollers.Record) bool {
	_, found := slices.BinarySearch(g.hashes[:g.sealed], versionHash(record))
	return found
}
