# Redmine's issues, by its XML API. Turn on Administration > Settings > API > Enable REST web service.
#
#   REDMINE_PASSWORD=… sidefeed run --once --config examples/redmine.yaml
#
# An account that belongs to no project sees only the public projects.
tenant: {jisc_id: 42, name: University of Example}
state: {path: sidefeed.db}

sources:
  - name: issues
    type: xml
    url: http://127.0.0.1:3000/issues.xml
    schedule: "@every 1m"
    reconcile: "@hourly" # finds issues that were deleted or made private, which leave no trace in a listing
    # Redmine's API takes no session cookie, so the password is exchanged for the account's API key.
    auth:
      username: sidefeed
      password: "${REDMINE_PASSWORD}"
      header: X-Redmine-API-Key
      login: {url: /my/account.json, method: GET, token: .user.api_key}
    query: {status_id: "*", sort: id}
    records: .issues.issue[]
    id: .id
    modified: .updated_on
    since: {param: updated_on, template: ">={since}"}
    paging: {type: offset, param: offset, size_param: limit, size: 100, total: '.issues["@total_count"]'}
    public: .is_private != true
    confirm: {url: "http://127.0.0.1:3000/issues/{id}.xml", record: .issue, gone: [403, 404]}
    mapping:
      title: .subject
      description: .description
      creators: .author["@name"]
      date: .created_on
      keywords: .project["@name"], .tracker["@name"]

sinks:
  - {name: audit, type: file, path: messages.jsonl}
