package admin

import (
	"bytes"
	"context"
	_ "embed" // for the page
	"html/template"
	"math"
	"net/http"
	"sync"

	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/internal/words"
)

// pageRows bounds each list on the page.
const pageRows = 25

//go:embed page.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{"ago": words.Ago, "number": words.Number, "count": words.Count, "progress": words.Progress}).Parse(pageSource))
})

type page struct {
	Site
	*report.Status
	Failures *report.Failures
	Chart    []column
	Rows     int
}

// column is one day of the chart. Heights are percentages.
type column struct {
	report.Day
	Height float64
}

func (s Site) servePage(ctx context.Context, w http.ResponseWriter) error {
	status, err := s.status(ctx)
	if err != nil {
		return err
	}
	failures, err := s.Reporter.Failures(ctx, pageRows)
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := pageTemplate().Execute(&html, page{Site: s, Status: status, Failures: failures, Chart: chart(status.Days), Rows: pageRows}); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:")
	_, _ = html.WriteTo(w) // the client may have gone
	return nil
}

// chart scales by the square root, so that a first harvest does not flatten the days after it.
func chart(days []report.Day) []column {
	most := int64(1)
	for _, day := range days {
		most = max(most, day.Total())
	}
	columns := make([]column, len(days))
	for i, day := range days {
		columns[i] = column{Day: day, Height: math.Ceil(85 * math.Sqrt(float64(day.Total())/float64(most)))}
	}
	return columns
}
