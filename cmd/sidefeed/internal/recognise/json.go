package recognise

import (
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/jsontree"
)

// decodeJSON is the object or array in a successful reply, or nil.
func decodeJSON(reply *httpclient.Response) any {
	if reply.Status/100 != 2 {
		return nil
	}
	doc, err := jsontree.DecodeReply(reply.Body, "", jsontree.Options{Lines: jsontree.NamesLines(reply.MediaType(), reply.URL.Path)})
	if err != nil {
		return nil
	}
	return doc.Value
}

func at(value any, keys ...string) any { return jsontree.At(value, keys) }

func has(value any, keys ...string) bool { return at(value, keys...) != nil }

func first(value any) any {
	if list, _ := value.([]any); len(list) > 0 {
		return list[0]
	}
	return nil
}

func emptyOrFirstHas(value any, key string) bool {
	list, isList := value.([]any)
	return isList && (len(list) == 0 || has(list[0], key))
}
