package recognise

import (
	"net/url"
)

// feeds are the formats whose fields are known.
var feeds = []struct {
	root, name string
	keys       [][2]string
	mapping    [][2]string
}{
	{"feed", "an Atom feed", [][2]string{{"records", ".feed.entry[]"}, {"id", ".id"}, {"modified", ".updated"}}, [][2]string{
		{"title", ".title"}, {"creators", ".author[].name"}, {"description", ".summary // .content"}, {"date", ".published"},
		{"keywords", `.category[] | ."@label" // ."@term"`}, {"rights", ".rights"},
		{"url", `.link[] | select((."@rel" // "alternate") == "alternate") | ."@href"`},
		{"files", `.link[] | select(."@rel" == "enclosure") | {url: ."@href", size: ."@length", type: ."@type"}`},
	}},
	{"rss", "an RSS feed", [][2]string{{"records", ".rss.channel.item[]"}, {"id", ".guid // .link"}}, [][2]string{
		{"title", ".title"}, {"creators", `.creator // (.author[] | sub("^\\S+@\\S+ *[(](?<name>.*)[)]$"; "\(.name)") | select(test("@") | not))`},
		{"description", ".description"}, {"date", ".pubDate // .date"}, {"keywords", ".category"}, {"url", ".link"},
		{"files", `.enclosure[] | {url: ."@url", size: ."@length", type: ."@type"}`},
	}},
	{"RDF", "an RSS 1.0 feed", [][2]string{{"records", ".RDF.item[]"}, {"id", `."@about" // .link`}}, [][2]string{
		{"title", ".title"}, {"creators", ".creator"}, {"description", ".description"}, {"date", ".date"}, {"keywords", ".subject"}, {"url", ".link"},
	}},
}

// proposeFeed knows Atom and RSS by their root, and by what must be inside it.
func proposeFeed(given *url.URL, sample listing) (Proposal, bool) {
	for _, feed := range feeds {
		root := at(sample.value, feed.root)
		isAtom := feed.root == "feed" && (has(root, "entry") || has(root, "id"))
		if sample.format != "xml" || !has(root, "channel") && !isAtom {
			continue
		}
		e := newEntry(given, "xml", feed.name+"; its mapping is a guess")
		e.Guessed = true
		e.set("url", given.String(), "")
		e.set("listing", "recent", aGuess+": remove it if the feed has every record, so that a missing one is deleted")
		for _, key := range feed.keys {
			e.set(key[0], key[1], "")
		}
		sample.noteEncoding(e)
		e.line("mapping:", aGuess)
		for _, key := range feed.mapping {
			e.set("  "+key[0], key[1], "")
		}
		return e.proposal(), true
	}
	return Proposal{}, false
}
