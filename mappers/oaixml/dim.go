package oaixml

import (
	"cmp"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

// readDIM reads DSpace's flat list of fields, which names no files.
func readDIM(dim *xmltree.Node) mappers.Item {
	var f filler
	for field := range dim.All("field") {
		f.dspace(dspaceField{
			schema: field.Attr("mdschema"), element: field.Attr("element"), qualifier: field.Attr("qualifier"),
			value: field.Text(), authority: cmp.Or(field.Attr("orcid_id"), field.Attr("authority")),
		})
	}
	return f.done()
}
