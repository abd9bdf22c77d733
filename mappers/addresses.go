package mappers

import "slices"

// WithAddresses returns a Builder that passes each identifier, relation, licence
// URL and file URL through public, which must be safe for concurrent use.
// It is for a source that is polled at another address than consumers use.
func (b *Builder) WithAddresses(public func(address string) string) *Builder {
	with := *b
	with.public = public
	return &with
}

// withAddresses leaves the lists of the given item as they are.
func (b *Builder) withAddresses(item Item) Item {
	if b.public == nil {
		return item
	}
	item.Identifiers = moved(item.Identifiers, b.public, func(i *Identifier) *string { return &i.Value })
	item.Relations = moved(item.Relations, b.public, func(r *Relation) *string { return &r.Identifier.Value })
	item.Licences = moved(item.Licences, b.public, func(l *Licence) *string { return &l.URL })
	item.Files = moved(item.Files, b.public, func(f *File) *string { return &f.URL })
	return item
}

func moved[T any](list []T, public func(string) string, address func(*T) *string) []T {
	result, copied := list, false
	for i := range list {
		stated := *address(&list[i])
		if changed := public(stated); changed != stated {
			if !copied {
				result, copied = slices.Clone(list), true
			}
			*address(&result[i]) = changed
		}
	}
	return result
}
