package recognise

import (
	"context"
	"net/url"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/urlmap"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/pollers"
)

func newClient(given *url.URL, publicURL string, env pollers.Env) (*httpclient.Client, error) {
	return httpclient.New(given.String(), httpclient.Config{Timeout: requestTimeout, PublicURL: publicURL}, httpclient.Limits{},
		httpclient.Env{Log: env.Log, UserAgent: env.UserAgent})
}

// withPublicURL adds the public address that the user gave, or else the one that
// an application at an internal address states.
func (s *survey) withPublicURL(ctx context.Context, p Proposal, given string, env pollers.Env) Proposal {
	if given == "" && !urlmap.IsInternal(s.given.Hostname()) {
		return p
	}
	e := amend(p)
	if given == "" {
		given = s.confirmedPublicURL(ctx, p, env)
	}
	if given == "" {
		e.note("public_url: https://repository.example.org   where the public finds it, for the links in messages")
	} else {
		e.set("public_url", given, "the virtual host to ask for, and the address in messages")
	}
	return e.proposal()
}

// confirmedPublicURL is the stated address if the application also answers when asked under that name.
func (s *survey) confirmedPublicURL(ctx context.Context, p Proposal, env pollers.Env) string {
	stated := s.statedPublicURL(ctx, p)
	if stated == "" {
		return ""
	}
	client, err := newClient(s.given, stated, env)
	if err != nil {
		return ""
	}
	defer client.Close()
	if again := (survey{client: client}); again.statedPublicURL(ctx, p) == "" {
		return ""
	}
	return stated
}

// statedPublicURL compares an address with what the application there calls it.
func (s *survey) statedPublicURL(ctx context.Context, p Proposal) string {
	var asked, stated string
	switch p.Type {
	case "oai-pmh", "eprints":
		if asked = p.url; p.Type == "eprints" {
			asked += eprintsOAI
		}
		if reply, err := s.get(ctx, withQuery(asked, identify)); err == nil {
			root, _ := xmltree.Parse(decodeXML(reply))
			stated = root.Find("baseURL").Text()
		}
	case dspace:
		if root, _, isAPI := strings.Cut(p.url, "/api/"); isAPI || strings.HasSuffix(root, "/api") {
			asked = strings.TrimSuffix(root, "/api")
		} else {
			asked = strings.TrimRight(p.url, "/") + "/server"
		}
		if reply, err := s.get(ctx, asked+"/api"); err == nil {
			stated, _ = at(decodeJSON(reply), "dspaceServer").(string)
		}
	}
	local, _ := url.Parse(asked)
	public, err := httpclient.ParseBase(stated)
	if err != nil || urlmap.IsInternal(public.Hostname()) {
		return ""
	}
	prefix, samePath := strings.CutSuffix(strings.TrimRight(public.EscapedPath(), "/"), strings.TrimRight(local.EscapedPath(), "/"))
	if !samePath {
		return ""
	}
	return urlmap.Origin(public).String() + prefix
}
