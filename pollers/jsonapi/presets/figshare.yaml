# Figshare, through its public API; set institution, or it is all of Figshare.
base: >-
  if test("^https://(?:[^/]+[.])?figshare[.]com(/|$)") | not then sub("/v2(/articles)?$"; "") + "/v2"
  elif test("^https://(api[.]|www[.])?figshare") or $query.institution or $query.group then "https://api.figshare.com/v2"
  else error("is a portal, whose address does not select its articles; set institution to its Figshare id") end
list: "{base}/articles"
headers: {Authorization: "token {key}"}
query: {institution: "{institution}", order: modified_date, order_direction: asc}
rate_limit: 1/s
id: .id
modified: .modified_date # often only in the details
# The server's zone is not documented, nor whether the day itself is included.
since: {param: modified_since, format: date, timezone: "-12:00", exclusive: true}
timezone: UTC
paging: {type: offset, param: offset, size_param: limit, size: 1000, header: X-Cursor}
public: .is_public != false and (.status // "public") == "public"
detail: {url: "{base}/articles/{id}", merge: false}
# An article's details may stop at ten files.
follow: |
  select(.files | length == 10) | "\($base)/articles/\(.id)/files?page_size=100&page=" as $page
  | 1 | recurse(if ($replies["\($page)\(.)"] | length) == 100 then . + 1 else empty end) | "\($page)\(.)"
prepare: '.files = ((.files // []) + [$replies[] | arrays[]] | unique_by(.id))'
files: {hosts: [ndownloader.figshare.com]}
mapping:
  title: .title
  creators: '.authors[] | {name: .full_name, family: .last_name, given: .first_name, orcid: .orcid_id}'
  description: .description
  date: .published_date
  keywords: .tags
  categories: .categories[].title
  type: .defined_type_name
  doi: .doi
  url: .url_public_html // .figshare_url
  identifiers: '{value: .handle, type: "handle"}'
  relations: >-
    {value: .references[], relation: "references"}, {value: .resource_doi, type: "doi", relation: "isSupplementTo"},
    (.related_materials[] | {value: .identifier, type: .identifier_type, relation})
  funders: .funding_list[].funder_name
  version: .version
  licence: '.license | {url, name}'
  access: if .is_embargoed then "embargoed" elif .is_confidential or .download_disabled then "restricted" else "open" end
  embargo_end: select(.is_embargoed) | .embargo_date
  files: >-
    (.is_embargoed or .is_confidential or .download_disabled) as $closed | .files[]
    | {url: .download_url, name, type: .mimetype, restricted: $closed}
    + if .is_link_only then {} else {size, md5: ((.computed_md5 | select(. != "")) // .supplied_md5)} end
