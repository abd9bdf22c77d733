# json-server, a REST application over one JSON file:
#
#   echo '{"items": [{"id": 1, "name": "Soil survey", "authors": [{"name": "Okafor, Ada"}], "changedAt": "2024-03-05T09:00:00Z"}]}' > db.json
#   npx json-server@0.17.4 --host 127.0.0.1 db.json
#   sidefeed run --once --config examples/json-server.yaml
#
# json-server stamps no times of its own: whoever writes an item sets changedAt.
tenant: {jisc_id: 42, name: University of Example}
state: {path: sidefeed.db}

sources:
  - name: items
    type: json
    url: http://127.0.0.1:3000/items
    schedule: "@every 30s"
    reconcile: "@hourly" # finds deletions, which leave no trace in a listing
    query: {_sort: id}
    id: .id
    modified: .changedAt
    # Times are compared as text, where 09:00:00.5Z comes before 09:00:00Z, so ask from a second earlier.
    since: {param: changedAt_gte, exclusive: true}
    paging: {type: page, param: _page, size_param: _limit, size: 100}
    public: .draft != true
    confirm: {url: "{base}/{id}"}
    mapping:
      title: .name
      creators: .authors[].name
      description: .summary
      date: .published
      keywords: .tags
      licence: .licence

sinks:
  - {name: audit, type: file, path: messages.jsonl}
