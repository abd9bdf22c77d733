package main

import "math"

type bound string

const (
	atLeast  bound = "at least"
	atMost   bound = "at most"
	moreThan bound = "more than"
)

type target struct {
	name     string
	measured float64
	bound    bound
	limit    float64
	unit     string
}

// targets holds times to their medians, and memory, requests and disk to the worst run.
func (b *bench) targets() []target {
	ratio := func(of figure, top, bottom row) float64 { return b.median(top, of) / b.median(bottom, of) }
	return []target{
		{"First OAI-PMH harvest to a file: speed against Catmandu", ratio(rate, rowHarvest, rowCatmandu), atLeast, 30, "×"},
		{"JSON source to a file: speed against Benthos", ratio(rate, rowJSON, rowBenthos), moreThan, 1, "×"},
		{"First harvest into RabbitMQ: speed against a bare publisher", ratio(rate, rowRabbitMQ, rowPublish), atLeast, 0.7, "×"},
		{"Peak anonymous memory", b.most(rowHarvest, anonymous), atMost, 48, "MiB"},
		{"Peak anonymous memory, large catalogue", b.most(rowLargeHarvest, anonymous), atMost, 48, "MiB"},
		{"Time per record: large catalogue against small", ratio(rate, rowHarvest, rowLargeHarvest), atMost, 1.3, "×"},
		{"Full pass with nothing changed: speed against the first harvest", ratio(rate, rowFullPass, rowHarvest), atLeast, 1, "×"},
		{"Poll with nothing new, large catalogue", b.most(rowLargeQuiet, requests), atMost, 3, "requests"},
		// These runs take milliseconds, so the limit allows for noise. Work that
		// grew with the catalogue would show as up to 20 at the default sizes.
		{"Poll with nothing new: time, large catalogue against small", ratio(seconds, rowLargeQuiet, rowQuiet), atMost, 2, "×"},
		{"A request for each record: time against the application's own", b.median(rowDetails, overApplicationsTime), atMost, 1.25, "×"},
		{"Time per record on PostgreSQL: large catalogue against a tenth of it", ratio(rate, rowPostgres, rowLargePostgres), atMost, 1.3, "×"},
		{"Verifying: time against the harvest", ratio(seconds, rowVerify, rowHarvest), atMost, 1, "×"},
		{"Idle daemon: anonymous memory", b.most(rowIdle, anonymous), atMost, 20, "MiB"},
		{"Idle daemon: CPU", b.median(rowIdle, cpuPercent), atMost, 0.5, "% of a core"},
		{"State on disk", b.most(rowHarvest, statePerObject), atMost, 1500, "bytes an object"},
		{"State on disk, large catalogue", b.most(rowLargeHarvest, statePerObject), atMost, 1500, "bytes an object"},
	}
}

func (t target) result() string {
	switch {
	case math.IsNaN(t.measured):
		return "not measured"
	case t.bound == atLeast && t.measured >= t.limit,
		t.bound == atMost && t.measured <= t.limit,
		t.bound == moreThan && t.measured > t.limit:
		return "met"
	}
	return "**missed**"
}
