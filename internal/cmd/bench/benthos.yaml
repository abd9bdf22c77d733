# Benthos making the messages that sidefeed makes of the JSON source. Like
# sidefeed it has one request in flight; it maps on every core, and writes a page
# at a time. It keeps no state, validates nothing and never syncs the file.
http: {enabled: false}
logger: {level: WARN}

input:
  generate:
    count: $PAGES
    interval: ""
    mapping: root = counter()
  processors:
    - http:
        url: $URL/items?page=${! content() }
        verb: GET
        timeout: 60s

pipeline:
  threads: -1
  processors:
    - mutation: root = this.data
    - unarchive: {format: json_array}
    - mapping: |
        map author {
          let name = this.name.split(", ")
          root = {
            "person": {
              "personUUID": this.name.uuid_v5("url"),
              "personIdentifier": [{"personIdentifierValue": "not present", "personIdentifierType": "researcherID"}],
              "personGivenNames": $name.index(1),
              "personFamilyNames": $name.index(0)
            },
            "role": "author"
          }
        }
        root = {
          "messageHeader": {
            "messageId": uuid_v4(),
            "messageClass": "Command",
            "messageType": "MetadataCreate",
            "messageTimings": {"publishedTimestamp": now()},
            "messageSequence": {"sequence": uuid_v4(), "position": 1, "total": 1},
            "version": "4.0.0",
            "generator": "benthos",
            "tenantJiscID": 42
          },
          "messageBody": {
            "objectUUID": uuid_v4(),
            "objectTitle": this.title,
            "objectPersonRole": this.authors.map_each(a -> a.apply("author")),
            "objectDescription": [{"descriptionValue": this.abstract, "descriptionType": "description"}],
            "objectRights": {
              "licence": [{
                "licenceName": match this.licence {
                  "https://creativecommons.org/licenses/by/4.0/" => "Creative Commons Attribution 4.0 International"
                  "https://creativecommons.org/licenses/by-nc/4.0/" => "Creative Commons Attribution-NonCommercial 4.0 International"
                  "https://creativecommons.org/licenses/by-sa/4.0/" => "Creative Commons Attribution-ShareAlike 4.0 International"
                  "https://creativecommons.org/licenses/by-nc-nd/4.0/" => "Creative Commons Attribution-NonCommercial-NoDerivatives 4.0 International"
                  _ => "not present"
                },
                "licenceIdentifier": this.licence
              }],
              "access": [{"accessType": "open", "accessStatement": "The source states no access rights."}]
            },
            "objectDate": [{"dateValue": this.issued.ts_parse("2006-01-02").ts_format(tz: "UTC"), "dateType": "published"}],
            "objectKeyword": this.subjects,
            "objectResourceType": this.type.lowercase(),
            "objectValue": "normal",
            "objectIdentifier": [
              {"identifierValue": this.id, "identifierType": "SourceID"},
              {"identifierValue": this.doi, "identifierType": "DOI"},
              {"identifierValue": this.handle.trim_prefix("https://hdl.handle.net/"), "identifierType": "Handle"}
            ],
            "objectOrganisationRole": [{
              "organisation": {"organisationJiscId": 42, "organisationName": "University of Example"},
              "role": "hostingInstitution"
            }]
          }
        }
    - archive: {format: lines}

output:
  file: {path: $OUTPUT, codec: lines}
