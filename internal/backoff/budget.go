package backoff

import "time"

// RecordBudget is how long one record or file is retried for. Others wait behind
// it, and the next poll asks for it again anyway.
const RecordBudget = 5 * time.Second

// RecordRetries is a like limit, for a caller that counts attempts instead.
const RecordRetries = 2

// RetriesWithin is how many retries it takes for the waits between them to reach
// limit, where retry n waits base × 2^n. It is no more than most.
func RetriesWithin(limit, base time.Duration, most int) (retries int) {
	for wait, waited := base, time.Duration(0); retries < most && waited < limit; retries++ {
		wait *= 2
		waited += wait
	}
	return retries
}
