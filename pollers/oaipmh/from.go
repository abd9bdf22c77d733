package oaipmh

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
)

const secondsLayout = "2006-01-02T15:04:05Z"

// identity is what we need of Identify.
type identity struct {
	seconds  bool
	earliest time.Time
}

// identify is cached. Without an answer it assumes days, which every server must take.
func (p *poller) identify(ctx context.Context) identity {
	if p.identity.Load() == nil {
		answer, err := p.ask(ctx, request{verb: identify}, 1)
		if err != nil {
			if ctx.Err() == nil && !mayPass(err) {
				p.env.Logger().Warn("Identify failed, so changes are asked for by the day", "cause", err)
			}
			return identity{}
		}
		p.identity.Store(&identity{seconds: strings.Contains(strings.ToLower(answer.granularity), "hh"), earliest: answer.earliest})
	}
	return *p.identity.Load()
}

// lowerBounds gives the spellings of since to try, the likeliest first.
func (id identity) lowerBounds(since time.Time) []string {
	bounds := []string{since.UTC().Format(time.DateOnly), since.UTC().Format(secondsLayout)}
	if id.seconds {
		bounds[0], bounds[1] = bounds[1], bounds[0]
	}
	if since.Before(id.earliest) {
		bounds = append(bounds, "") // some refuse a time before their first record
	}
	return bounds
}

// learnGranularity keeps the spelling that worked after another was refused.
func (p *poller) learnGranularity(id identity, from string) {
	if from != "" {
		id.seconds = len(from) == len(secondsLayout)
		p.identity.Store(&id)
		p.env.Logger().Warn("the server refuses the granularity that it should take, so the other is used", "from", from)
	}
}

// mostStepBack is how many seconds early a repeated lower bound may be put.
const mostStepBack = 30

// memo lets a repeated query be varied, for servers that cache lists by their
// arguments. Times are Unix seconds.
type memo struct{ since, newest, repeats int64 }

const memoFormat = "since %d newest %d repeats %d"

func (m memo) String() string { return fmt.Sprintf(memoFormat, m.since, m.newest, m.repeats) }

// vary gives the bound to ask from. A few seconds more cost next to nothing
// while q overlaps what was listed before; once it asks only for what is newer,
// they could list a whole bulk import again.
func vary(q pollers.Query) (time.Time, memo) {
	var last memo
	_, err := fmt.Sscanf(q.Memo, memoFormat, &last.since, &last.newest, &last.repeats)
	next := memo{since: q.Since.Unix()}
	if err != nil || last.since != next.since || last.newest < next.since || last.repeats < 0 {
		return q.Since, next
	}
	next.repeats = last.repeats%mostStepBack + 1
	earlier := q.Since.Add(-time.Duration(next.repeats) * time.Second)
	if !earlier.Truncate(day).Equal(q.Since.Truncate(day)) {
		return q.Since, next // by the day, that would be a whole day more
	}
	return earlier, next
}
