package jq

import (
	"fmt"

	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/mappers"
)

// exclude takes only true itself, since jq's truth would let a mistake, such as a
// bare field's name, delete every record.
func exclude(_ *mappers.Item, value any) error {
	if yes, _ := value.(bool); yes {
		return mappers.ErrEmpty
	}
	return fmt.Errorf(`gave %s, not true or false; compare it, as in .type == "person"`, jsontree.Describe(value))
}
