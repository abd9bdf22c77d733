package mappers

import (
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/dates"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/internal/vocab"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

const euRepoDate = "info:eu-repo/date/"

// never is the first of the years that repositories give for an endless embargo.
const never = 2900

// labelled moves the label of "info:eu-repo/date/accepted/2020", or of "Embargoed
// until 2030", to its Type.
func (d Date) labelled() Date {
	if rest, found := strings.CutPrefix(strings.TrimSpace(d.Value), euRepoDate); found {
		d.Type, d.Value, _ = strings.Cut(rest, "/")
	} else if withholds(d.Value) {
		d.Type = "embargoEnd"
	}
	return d
}

// withholds reports an embargo that was written where a date should be. "No
// embargo" and "MONTHS_WITHHELD:0" are none.
func withholds(value string) bool {
	if text.IndexFold(value, "embargo") < 0 && text.IndexFold(value, "withheld") < 0 && text.IndexFold(value, "withhold") < 0 {
		return false
	}
	return !slices.ContainsFunc(strings.FieldsFunc(value, func(r rune) bool { return strings.ContainsRune(" _:=.,", r) }), noEmbargo.Has)
}

var noEmbargo = text.NewWordList(`0 no not none false noembargo lifted expired ended`)

func (d Date) endsEmbargo() bool {
	label := strings.ToLower(d.Type)
	return (strings.Contains(label, "embargo") || label == "liftdate") && !strings.Contains(label, "start")
}

// readDates puts the publication date first.
func readDates(stated []Date, embargoEnd dates.Date) []rdss.Date {
	list := make([]rdss.Date, 0, 2)
	var seen set[rdss.Date]
	published := false
	add := func(date dates.Date, kind rdss.DateType) {
		if date.Precision == 0 || kind == "" || kind == "published" && published {
			return
		}
		entry := rdss.Date{Value: date.String(), Type: kind}
		if kind == "published" {
			list, published = slices.Insert(list, 0, entry), true
		} else if seen.add(entry) {
			list = append(list, entry)
		}
	}
	unlabelled := make([]dates.Date, 0, 8)
	for _, d := range stated {
		d = d.labelled()
		if date, ok := dates.Parse(d.Value); ok && (d.Type == "" || d.Type == "date") {
			if date.Time.Year() < never {
				unlabelled = append(unlabelled, date)
			}
		} else {
			add(date, vocab.DateType(d.Type))
		}
	}
	publication, available := pickDates(unlabelled)
	add(publication, "published")
	if embargoEnd.Precision != 0 {
		available = embargoEnd
	}
	add(available, "available")
	return list
}

// pickDates sorts out unlabelled dates. A clock time is a repository's own
// stamp: DSpace writes when an item was accessioned, when it became available,
// and then when it was issued, which people type with no time of day.
func pickDates(all []dates.Date) (publication, available dates.Date) {
	if len(all) == 1 {
		return all[0], available
	}
	isStamp := isOffTheHour
	if slices.ContainsFunc(all, func(d dates.Date) bool { return !hasTime(d) }) {
		isStamp = hasTime
	}
	firstStamp := slices.IndexFunc(all, isStamp)
	switch {
	case len(all) == 0:
		return publication, available
	case firstStamp < 0 && len(all) > 2 && all[0].Precision >= dates.Day && all[0].Time.Equal(all[1].Time):
		return all[2], all[1] // stamps that lost their time of day
	case firstStamp < 0:
		return all[0], available
	}
	available = all[firstStamp]
	if next := firstStamp + 1; next < len(all) && isStamp(all[next]) {
		available = all[next]
	}
	for i := range all {
		date := all[(firstStamp+i)%len(all)]
		switch {
		case isStamp(date):
		case publication.Precision == 0:
			publication = date
		case publication.Precision == dates.Day && sameDay(publication, all[firstStamp]) && date.Time.Year() < publication.Time.Year()-1:
			publication = date // the day of deposit was filled in for an older work
		}
	}
	if publication.Precision == 0 && len(all) == 3 { // DSpace stamps the issue of what was unpublished
		publication = all[2]
	}
	return publication, available
}

func hasTime(d dates.Date) bool { return d.Precision == dates.Second }

// isOffTheHour is false for what is midnight somewhere, and so may be a day.
func isOffTheHour(d dates.Date) bool { return d.Time.Minute() != 0 || d.Time.Second() != 0 }

func sameDay(a, b dates.Date) bool {
	return a.Time.Year() == b.Time.Year() && a.Time.YearDay() == b.Time.YearDay()
}
