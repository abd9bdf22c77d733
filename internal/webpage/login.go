// Package webpage recognises login pages, and reads their forms.
package webpage

import (
	"bytes"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

var (
	passwordField = regexp.MustCompile(`(?i)<input[^>]+type\s*=\s*["']?password`)
	loginTitle    = regexp.MustCompile(`(?i)<title[^>]*>\s*(log|sign)[ -]?(in|on)\b`)
)

// HasPasswordField reports whether a page has somewhere to type a password.
func HasPasswordField(page []byte) bool { return passwordField.Match(page) }

// AsksPassword also goes by the title, since a script may draw the form.
func AsksPassword(page []byte) bool { return HasPasswordField(page) || loginTitle.Match(page) }

// IsScriptExtension reports whether an extension, such as ".php", is that of a page.
func IsScriptExtension(extension string) bool {
	return slices.Contains([]string{".php", ".asp", ".aspx", ".jsp", ".cgi", ".cfm", ".do", ".action", ".html", ".htm", ".xhtml"}, extension)
}

// IsLoginName reports whether one segment of a path names a login form.
func IsLoginName(segment string) bool {
	segment, _, _ = strings.Cut(strings.ToLower(segment), ";")
	if extension := path.Ext(segment); IsScriptExtension(extension) {
		segment = strings.TrimSuffix(segment, extension)
	}
	segment = strings.NewReplacer("-", "", "_", "").Replace(segment)
	return slices.ContainsFunc([]string{"login", "loginpage", "logon", "signin"}, func(word string) bool { return strings.HasSuffix(segment, word) })
}

// IsLoginAddress recognises login forms and the usual single sign-on services.
func IsLoginAddress(u *url.URL) bool {
	subdomain, _, _ := strings.Cut(u.Hostname(), ".")
	words := append(strings.Split(strings.ToLower(u.Path), "/"), strings.ToLower(subdomain))
	return slices.ContainsFunc(words, func(word string) bool {
		return IsLoginName(word) || slices.Contains([]string{"sso", "idp", "saml", "saml2", "shibboleth.sso", "wayf", "adfs", "authorize", "openid-connect"}, word)
	})
}

// HiddenFields gives those of the first form that asks for a password, or else of the whole page.
func HiddenFields(page []byte) url.Values {
	all, form, asks := url.Values{}, url.Values{}, false
	for tokens := html.NewTokenizer(bytes.NewReader(page)); tokens.Next() != html.ErrorToken; {
		tag := tokens.Token()
		switch {
		case tag.Type == html.TextToken:
		case tag.Data == "form" && asks:
			return form
		case tag.Data == "form":
			form = url.Values{}
		case tag.Data == "input":
			kind, name := strings.ToLower(attribute(tag, "type")), attribute(tag, "name")
			asks = asks || kind == "password"
			if kind == "hidden" && name != "" {
				form.Add(name, attribute(tag, "value"))
				all.Set(name, attribute(tag, "value"))
			}
		}
	}
	return all
}

func attribute(tag html.Token, name string) string {
	for _, attribute := range tag.Attr {
		if attribute.Key == name {
			return attribute.Val
		}
	}
	return ""
}
