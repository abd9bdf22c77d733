package harvest

import "context"

// overlapSample is how many of a poll's new objects are looked for in other sources.
const overlapSample = 50

// sample keeps ids from all through the poll, by keeping every other one when it is full.
type sample struct {
	keys          []string
	seen, spacing int
}

func (s *sample) add(key string) {
	if s.seen++; (s.seen-1)%(1<<s.spacing) != 0 {
		return
	}
	if s.keys = append(s.keys, key); len(s.keys) == overlapSample {
		for i := range overlapSample / 2 {
			s.keys[i] = s.keys[2*i]
		}
		s.keys, s.spacing = s.keys[:overlapSample/2], s.spacing+1
	}
}

// noteOverlap finds out whether another source publishes the same ids, as when one application is configured twice.
func (p *poll) noteOverlap(ctx context.Context) error {
	was, keys := p.progress.Overlap, p.created.keys
	if was.Source != 0 {
		keys = append(keys, string(was.Key))
	}
	if len(keys) == 0 {
		return nil
	}
	now, err := p.state.FindOverlap(ctx, p.source, keys)
	if err != nil {
		return err
	}
	if p.progress.Overlap = now; now.Source != 0 && was.Source == 0 {
		p.log.Warn("another source publishes the same ids; if it is the same application, consumers get each record twice", "record", string(now.Key))
	}
	return nil
}
