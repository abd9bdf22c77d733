package words

import (
	"fmt"
	"math"
	"time"
)

// Progress says how far a listing has got and, once it has run long enough to
// tell, how fast it goes and how long it has left. total is 0 if unknown.
func Progress(read, total int, elapsed time.Duration) string {
	text := Count(int64(read), "record")
	if total >= read && total > 0 {
		text = fmt.Sprintf("%s of %s (%d%%)", Number(int64(read)), Count(int64(total), "record"), 100*int64(read)/int64(total))
	}
	if elapsed < 2*time.Second || read <= 0 {
		return text
	}
	perSecond := float64(read) / elapsed.Seconds()
	rate, unit := perSecond, "a second"
	for _, longer := range []string{"a minute", "an hour"} {
		if rate < 2 {
			rate, unit = rate*60, longer
		}
	}
	if text += ", " + Number(int64(math.Ceil(rate-0.5))) + " " + unit; total > read {
		text += ", " + timeLeft(float64(total-read)/perSecond)
	}
	return text
}

func timeLeft(seconds float64) string {
	switch minutes := int64(math.Round(seconds / 60)); {
	case seconds < 60:
		return fmt.Sprintf("about %.0f s left", math.Ceil(seconds))
	case minutes < 120:
		return fmt.Sprintf("about %d min left", minutes)
	case minutes < 48*60:
		return fmt.Sprintf("about %d hours left", (minutes+30)/60)
	default:
		return "about " + Number((minutes+12*60)/(24*60)) + " days left"
	}
}
