package values

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Secrets lists what must never be shown, the longest first so that replacing
// them in order leaves no tail of one behind.
func Secrets(leaves []Leaf) []string {
	var found []string
	for _, leaf := range leaves {
		_, inURL := splitURL(leaf.Text)
		found = append(found, inURL...)
		if leaf.isCredential() {
			found = append(found, leaf.Text)
			found = append(found, leaf.Substitutes...)
			if scheme, token, ok := strings.Cut(leaf.Text, " "); ok && isAuthScheme(scheme) {
				found = append(found, token)
			}
		} else if leaf.requestKey() != "" {
			found = append(found, leaf.Substitutes...)
		}
	}
	for _, secret := range found {
		found = append(found, url.QueryEscape(secret), url.PathEscape(secret), strings.TrimPrefix(url.UserPassword("", secret).String(), ":"))
	}
	found = slices.DeleteFunc(found, func(secret string) bool { return strings.TrimSpace(secret) == "" })
	slices.SortFunc(found, func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) })
	return slices.Compact(found)
}

// Redact hides secrets in text. One so short that it is also part of ordinary
// words is hidden only where it stands in quotes or as a URL's password.
func Redact(text string, secrets []string) string {
	const mask, shortest = "[redacted]", 5
	for _, secret := range secrets {
		quoted := strconv.Quote(secret)
		text = strings.ReplaceAll(text, quoted, `"`+mask+`"`)
		text = strings.ReplaceAll(text, ":"+secret+"@", ":"+mask+"@")
		if len(secret) >= shortest {
			text = strings.ReplaceAll(text, secret, mask)
			text = strings.ReplaceAll(text, quoted[1:len(quoted)-1], mask)
		}
	}
	return text
}

// isCredential is true of a value that is secret as a whole. A URL under a
// secret tag is secret only in parts.
func (l Leaf) isCredential() bool {
	if header, found := l.within("headers"); !l.Written || found && isPlainHeader(header) {
		return false
	}
	if field, found := l.within("login"); found && isPlainLoginField(field) {
		return false
	}
	return l.Secret && (!isURL(l.Text) || !strings.HasSuffix(l.Key, "url")) || namesCredential(l.requestKey())
}

// requestKey is the name of the header, query parameter or body field that the leaf sets.
func (l Leaf) requestKey() string {
	for _, section := range []string{"headers", "query", "body"} {
		if name, found := l.within(section); found {
			return name
		}
	}
	return ""
}

// isPlainHeader is true of headers whose values, such as application/json, turn
// up in errors for other reasons.
func isPlainHeader(name string) bool {
	name = strings.ToLower(name)
	return strings.HasPrefix(name, "accept") || strings.HasSuffix(name, "version") ||
		slices.Contains([]string{"content-type", "user-agent", "host", "from", "cache-control", "x-forwarded-proto", "x-forwarded-host"}, name)
}

// isPlainLoginField is true of fields whose values, such as the user sidefeed or
// the action login, turn up in errors for other reasons.
func isPlainLoginField(key string) bool {
	name := strings.ToLower(key[strings.LastIndex(key, ".")+1:])
	return strings.HasSuffix(name, "name") || strings.HasSuffix(name, "user") ||
		slices.Contains([]string{"login", "log", "email", "action", "submit", "format", "method", "grant_type"}, name)
}

func isAuthScheme(word string) bool {
	return slices.Contains([]string{"bearer", "basic", "token", "apikey"}, strings.ToLower(word))
}

// namesCredential is true of names such as X-Api-Key and access_token, and not
// of author, keyword or sortKey.
func namesCredential(name string) bool {
	name = strings.ToLower(name)
	words := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) })
	if len(words) == 0 {
		return false
	}
	joined := strings.Join(words, "")
	for _, part := range []string{"token", "secret", "password", "passwd", "credential", "signature", "cookie", "authorization", "authentication", "apikey", "accesskey", "authkey", "appkey", "privatekey", "subscriptionkey", "sessionid"} {
		if strings.Contains(joined, part) {
			return true
		}
	}
	last := words[len(words)-1]
	return slices.Contains([]string{"auth", "pass", "pwd", "sig", "jwt", "session", "wskey"}, last) || last == "key" && !strings.Contains(joined, "sort")
}

func isURL(text string) bool {
	scheme, _, found := strings.Cut(text, "://")
	return found && scheme != "" && !strings.ContainsAny(scheme, " \"/(")
}

// splitURL parts a URL from its credentials. It does not use url.Parse, since a
// URL that cannot be parsed is the one most likely to be quoted in an error.
func splitURL(text string) (public string, secrets []string) {
	if !isURL(text) {
		return text, nil
	}
	scheme, rest, _ := strings.Cut(text, "://")
	if at := endOfUserinfo(rest); at >= 0 {
		user, password, found := strings.Cut(rest[:at], ":")
		if !found && strings.HasPrefix(scheme, "http") {
			password = user // a token, written as the user
		}
		plain, _ := url.PathUnescape(password)
		secrets = append(secrets, password, plain)
		rest = rest[at+1:]
	}
	rest, query, _ := strings.Cut(rest, "?")
	var kept []string
	for pair := range strings.SplitSeq(query, "&") {
		if name, value, _ := strings.Cut(pair, "="); namesCredential(name) {
			plain, _ := url.QueryUnescape(value)
			secrets = append(secrets, value, plain)
		} else if pair != "" {
			kept = append(kept, pair)
		}
	}
	if len(kept) > 0 {
		rest += "?" + strings.Join(kept, "&")
	}
	return scheme + "://" + rest, secrets
}

// endOfUserinfo finds the @ before the host, even after a password with an
// unescaped / ? or # in it. It is -1 if there is none.
func endOfUserinfo(afterScheme string) int {
	authority := afterScheme
	if end := strings.IndexAny(afterScheme, "/?#"); end >= 0 {
		authority = afterScheme[:end]
	}
	if at := strings.LastIndex(authority, "@"); at >= 0 {
		return at
	}
	if _, port, found := strings.Cut(authority, ":"); found && !strings.HasPrefix(authority, "[") {
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return strings.LastIndex(afterScheme, "@")
		}
	}
	return -1
}
