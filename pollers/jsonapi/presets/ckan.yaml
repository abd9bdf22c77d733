# CKAN, through its Action API.
base: 'sub("/(api(/3)?(/action(/package_search)?)?|dataset)$"; "") + "/api/3/action"'
list: "{base}/package_search"
headers: {Authorization: "{key}"}
query: {sort: "metadata_modified asc, id asc"}
records: .result.results[]
id: .id
modified: .metadata_modified # no zone, meaning UTC
since: {param: fq, template: "metadata_modified:[{since} TO *]"}
paging: {type: offset, param: start, size_param: rows, size: 200, total: .result.count}
public: .private != true and (.state // "active") == "active"
ignore: [.tracking_summary, ".resources[].tracking_summary"]
confirm:
  url: "{base}/package_show?id={id}"
  record: .result
  gone: [403, 404, 410] # a deleted dataset is refused like a private one
locate: "{base}/package_search?fq=id:%22{id}%22"
# A dataset has no link to its own page. Where url may not be the public address, the server is asked for that.
follow: 'select($base | test("^http://|^https://(localhost|127[.]|\\[::1])")) | "\($base)/status_show"'
prepare: |
  # The help link includes ckan.root_path, which site_url does not.
  (($replies["\($base)/status_show"] | objects | (.help | strings | select(test("^https?://.+/api/"))) // (.result | objects.site_url | strings)) // $base
    | sub("/(api(/[0-9])?/action(/.*)?)?$"; "")) as $site
  | .["$added"] = {page: "\($site)/dataset/\(.name // .id | @uri)"}
mapping:
  define: |
    def text: strings | select(test("\\S"));
    # The author is free text, and often a department, which an acronym or a digit gives away.
    def kind: if test("^\\S+$|[0-9]| - |[(]\\p{Lu}{3}") then "organisation" else null end;
    def extra($key): .[$key], (.extras[] | select(.key | ascii_downcase == $key) | .value) | text;
  title: (.title | text) // (.title_translated | objects | .en, .[] | text) // .name
  creators: >-
    {name: (.author | text), email: .author_email, type: (.author | text | kind)}
    // {name: (.organization.title | text), type: "organisation"}
  description: .notes
  date: first(extra("issued")) // .metadata_created
  keywords: .tags[].name
  categories: .groups[] | .title // .name
  type: '"dataset"'
  doi: extra("doi")
  url: .["$added"].page
  relations: .url | text
  publisher: .organization.title
  language: extra("language")
  version: .version
  licence: 'select(.license_id != "notspecified") | {url: .license_url, name: (.license_title // .license_id)}'
  files: >-
    .resources[] | select((.state // "active") == "active")
    | {url, label: .name, size, checksum: .hash, type: .mimetype, modified: .last_modified}
