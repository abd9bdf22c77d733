// Package patience bounds the retries spent on one record or file. Others wait
// behind it, and the next poll asks for it again anyway.
package patience

import "time"

// Usual is how long one record or file is waited for.
const Usual = 5 * time.Second

// Retries is how many retries it takes for the waits between them to reach
// limit, where retry n waits base × 2^n. It is no more than most.
func Retries(limit, base time.Duration, most int) (retries int) {
	for wait, waited := base, time.Duration(0); retries < most && waited < limit; retries++ {
		wait *= 2
		waited += wait
	}
	return retries
}
