package decode

import (
	"fmt"
	"strings"
)

// NotOneOf says that a word is not among the choices, and which was probably meant.
func NotOneOf(word string, choices []string) string {
	problem := "is not one of: " + strings.Join(choices, ", ")
	if near := Nearest(word, choices); near != "" {
		problem += fmt.Sprintf("; did you mean %q?", near)
	}
	return problem
}

// Nearest is the choice that word is a slip for, or empty.
func Nearest(word string, choices []string) string {
	fold := strings.NewReplacer("_", "", "-", "", " ", "")
	word = fold.Replace(strings.ToLower(word))
	nearest, least := "", min(len(word)/4+1, 3)+1
	for _, choice := range choices {
		if slips := distance(word, fold.Replace(strings.ToLower(choice))); slips < least {
			nearest, least = choice, slips
		}
	}
	return nearest
}

// distance counts the insertions, deletions, changes and swaps between a and b.
func distance(a, b string) int {
	var twoBack, oneBack []int
	for i := 0; i <= len(a); i++ {
		row := make([]int, len(b)+1)
		for j := range row {
			if i == 0 || j == 0 {
				row[j] = i + j
				continue
			}
			row[j] = min(oneBack[j], row[j-1], oneBack[j-1]) + 1
			if a[i-1] == b[j-1] {
				row[j] = min(row[j], oneBack[j-1])
			}
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], twoBack[j-2]+1)
			}
		}
		twoBack, oneBack = oneBack, row
	}
	return oneBack[len(b)]
}
