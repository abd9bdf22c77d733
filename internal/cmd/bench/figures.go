package main

import (
	"math"
	"slices"
)

// row is one thing measured, by its name in the report.
type row string

const (
	rowFetch         row = "Bare fetch of the OAI-PMH pages"
	rowCatmandu      row = "Catmandu: OAI-PMH to JSON"
	rowHarvest       row = "sidefeed: OAI-PMH to a file"
	rowLargeHarvest  row = "sidefeed: OAI-PMH to a file, large catalogue"
	rowFullPass      row = "sidefeed: full pass, nothing changed"
	rowQuiet         row = "sidefeed: poll, nothing new"
	rowLargeQuiet    row = "sidefeed: poll, nothing new, large catalogue"
	rowVerify        row = "sidefeed: tail --verify"
	rowDryRun        row = "sidefeed: dry run"
	rowDetails       row = "sidefeed: a 40 ms request for each record, 8 at once"
	rowConditional   row = "sidefeed: full pass of those, nothing changed"
	rowPostgres      row = "sidefeed: OAI-PMH to a file, PostgreSQL"
	rowLargePostgres row = "sidefeed: OAI-PMH to a file, PostgreSQL, large catalogue"
	rowReplicas      row = "sidefeed: OAI-PMH to a file, PostgreSQL, three replicas"
	rowBenthos       row = "Benthos: JSON to a file"
	rowJSON          row = "sidefeed: JSON to a file"
	rowPublish       row = "Bare confirmed publish to RabbitMQ"
	rowRabbitMQ      row = "sidefeed: OAI-PMH to RabbitMQ"
	rowIdle          row = "sidefeed: idle daemon, after a harvest"
)

var allRows = []row{
	rowFetch, rowCatmandu, rowHarvest, rowLargeHarvest, rowFullPass, rowQuiet, rowLargeQuiet,
	rowVerify, rowDryRun, rowDetails, rowConditional, rowPostgres, rowLargePostgres, rowReplicas,
	rowBenthos, rowJSON, rowPublish, rowRabbitMQ, rowIdle,
}

// sample is one run of one row.
type sample struct {
	usage
	// records is 0 where the work is not a number of records.
	records int
	// requests and served are counted by the source; state is bytes on disk.
	requests, served, state int64
}

// A figure is NaN where it does not apply or was not measured, and so is any ratio made from it.
type figure func(sample) float64

func records(s sample) float64 {
	if s.records == 0 {
		return math.NaN()
	}
	return float64(s.records)
}

func seconds(s sample) float64      { return s.Wall.Seconds() }
func rate(s sample) float64         { return records(s) / seconds(s) }
func cpuPerRecord(s sample) float64 { return s.CPU.Seconds() * 1e6 / records(s) }
func cpuPercent(s sample) float64   { return 100 * s.CPU.Seconds() / seconds(s) }
func mebibytes(s sample) float64    { return float64(s.Memory) / (1 << 20) }
func anonymous(s sample) float64    { return float64(s.Anonymous) / (1 << 20) }
func requests(s sample) float64     { return float64(s.requests) }

func statePerObject(s sample) float64 {
	if s.state == 0 {
		return math.NaN()
	}
	return float64(s.state) / records(s)
}

// spread is the least, the median and the greatest of a row's runs.
func (b *bench) spread(r row, of figure) (least, median, most float64) {
	var values []float64
	for _, s := range b.samples[r] {
		values = append(values, of(s))
	}
	n := len(values)
	if n == 0 {
		return math.NaN(), math.NaN(), math.NaN()
	}
	slices.Sort(values)
	return values[0], (values[(n-1)/2] + values[n/2]) / 2, values[n-1]
}

func (b *bench) median(r row, of figure) float64 {
	_, median, _ := b.spread(r, of)
	return median
}

func (b *bench) most(r row, of figure) float64 {
	_, _, most := b.spread(r, of)
	return most
}
