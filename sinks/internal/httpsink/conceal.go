package httpsink

import (
	"cmp"
	"html"
	"net/url"
	"slices"
	"strings"
)

// leastToken is the shortest step of a path that is hidden wherever it turns up.
// A shorter one is hidden only as part of the path, since it may be a common word.
const leastToken = 8

// newConcealer hides the path of a sink's URL, where many receivers put their
// token, in each form that an error or a reply may repeat it.
func newConcealer(address *url.URL) *strings.Replacer {
	var forms []string
	for _, path := range []string{address.Path, address.EscapedPath()} {
		secrets := slices.DeleteFunc(strings.Split(path, "/"), func(step string) bool { return len(step) < leastToken })
		if path = strings.TrimRight(path, "/"); path != "" {
			secrets = append(secrets, path)
		}
		for _, secret := range secrets {
			forms = append(forms, secret, url.QueryEscape(secret), html.EscapeString(secret))
		}
	}
	slices.SortFunc(forms, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var pairs []string
	for _, form := range forms {
		if form[0] == '/' {
			pairs = append(pairs, form, "/…")
		} else {
			pairs = append(pairs, form, "…")
		}
	}
	return strings.NewReplacer(pairs...)
}
