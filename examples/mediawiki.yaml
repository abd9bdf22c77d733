# The articles of a MediaWiki that only its users can read. For an open wiki, leave out auth and assert.
#
#   WIKI_PASSWORD=… sidefeed run --once --config examples/mediawiki.yaml
#
# Every article that the account can read is published.
tenant: {jisc_id: 42, name: University of Example}
state: {path: sidefeed.db}

sources:
  - name: wiki
    type: json
    url: http://127.0.0.1:8080/api.php
    schedule: "@every 10m" # each poll lists every article
    auth:
      login:
        page: /index.php?title=Special:UserLogin
        url: /index.php?title=Special:UserLogin
        form: {wpName: Sidefeed, wpPassword: "${WIKI_PASSWORD}"}
    query:
      action: query
      format: json
      formatversion: "2"
      assert: user # a lapsed session gets an error, and not a visitor's view
      generator: allpages
      gapfilterredir: nonredirects
      gaplimit: max
      prop: info|categories|revisions
      rvprop: timestamp
      inprop: url
      cllimit: max
    records: (.query.pages // [])[]
    id: .pageid
    paging: {type: params, next: .continue}
    ignore: [.touched]
    # An article that is moved to another namespace, or made a redirect, is withdrawn.
    public: .ns == 0 and .redirect != true
    deleted: .missing
    confirm:
      url: "{base}?action=query&format=json&formatversion=2&assert=user&prop=info|categories|revisions&rvprop=timestamp&inprop=url&cllimit=max&pageids={id}"
      record: .query.pages[0]
    mapping:
      title: .title
      url: .canonicalurl
      language: .pagelanguage
      keywords: .categories[].title | sub("^[^:]*:"; "")
      # The text is not published, so this is what makes an edit of it an update.
      dates: '{date: .revisions[0].timestamp, type: "modified"}'

sinks:
  - {name: audit, type: file, path: messages.jsonl}
