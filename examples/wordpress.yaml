# The published posts of a WordPress site, with no plug-in and no credentials.
tenant: {jisc_id: 42, name: University of Example}
state: {path: sidefeed.db}

sources:
  - name: blog
    type: json
    url: http://127.0.0.1:8080/?rest_route=/wp/v2/posts # works with any permalink setting
    # A full pass finds trashed posts, and scheduled ones, which keep the time of their last edit.
    reconcile: "@hourly"
    query: {orderby: id, order: asc, _embed: "author,wp:term"}
    id: .id
    modified: .modified_gmt
    since: {param: modified_after, exclusive: true}
    paging: {type: page, param: page, size_param: per_page, size: 100}
    public: .status == "publish" and .content.protected != true
    confirm:
      url: "{base}/?rest_route=/wp/v2/posts/{id}"
      gone: [401, 403, 404, 410] # a trashed or private post answers 401
    mapping:
      title: .title.rendered
      creators: ._embedded.author[].name
      description: .excerpt.rendered
      date: .date_gmt + "Z"
      keywords: ._embedded["wp:term"][][] | select(.taxonomy == "post_tag") | .name
      categories: ._embedded["wp:term"][][] | select(.taxonomy == "category") | .name
      url: .link
      type: '"blog post"'

sinks:
  - {name: audit, type: file, path: messages.jsonl}
