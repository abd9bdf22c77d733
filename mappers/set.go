package mappers

import "slices"

// set allocates nothing for the few values of most records, and stays linear
// for a paper with thousands of authors.
type set[T comparable] struct {
	few  [16]T
	size int
	many map[T]bool
}

func (s *set[T]) has(value T) bool {
	return slices.Contains(s.few[:s.size], value) || s.many[value]
}

// add reports whether the value is new.
func (s *set[T]) add(value T) bool {
	switch {
	case s.has(value):
		return false
	case s.size < len(s.few):
		s.few[s.size] = value
		s.size++
	case s.many == nil:
		s.many = map[T]bool{value: true}
	default:
		s.many[value] = true
	}
	return true
}
