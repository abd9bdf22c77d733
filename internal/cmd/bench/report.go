package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"strconv"
	"strings"
)

func (b *bench) report(out io.Writer) {
	line := func(cells ...string) { fmt.Fprintf(out, "| %s |\n", strings.Join(cells, " | ")) }

	fmt.Fprintf(out, "%d cores, %s/%s, %s. Figures are medians, except that memory, requests and state are the highest of any run.\n",
		runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	fmt.Fprint(out, "Times run from a program's start to its exit. CPU is its own, without the source's or the broker's.\n\n")
	line("Case", "Runs", "Records", "Seconds (range)", "Records/s", "CPU µs/record", "CPU %", "Resident MiB", "Anonymous MiB", "Requests", "State bytes/object")
	fmt.Fprintln(out, "|---"+strings.Repeat("|--:", 10)+"|")
	for _, r := range allRows {
		if len(b.samples[r]) == 0 {
			continue
		}
		least, median, most := b.spread(r, seconds)
		line(string(r), strconv.Itoa(len(b.samples[r])), number(b.median(r, records)),
			fmt.Sprintf("%s (%s–%s)", number(median), number(least), number(most)),
			number(b.median(r, rate)), number(b.median(r, cpuPerRecord)), number(b.median(r, cpuPercent)),
			number(b.most(r, mebibytes)), number(b.most(r, anonymous)), number(b.most(r, requests)), number(b.most(r, statePerObject)))
	}

	fmt.Fprint(out, "\n| Target | Wanted | Measured | Result |\n|---|---|--:|---|\n")
	for _, t := range b.targets() {
		line(t.name, fmt.Sprintf("%s %s %s", t.bound, number(t.limit), t.unit), number(t.measured), t.result())
	}

	for _, c := range b.cases {
		if err := b.dropped[c.name]; err != nil {
			reason, _, _ := strings.Cut(err.Error(), "\n")
			if !errors.Is(err, errUnavailable) {
				reason = "**failed**: " + reason
			}
			fmt.Fprintf(out, "\n`%s`: %s\n", c.name, reason)
		}
	}
}

// number gives three significant digits, or a whole number with its thousands marked.
func number(value float64) string {
	if math.IsNaN(value) {
		return "–"
	}
	if value < 100 {
		return strconv.FormatFloat(value, 'g', 3, 64)
	}
	text := strconv.FormatFloat(value, 'f', 0, 64)
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}
