<metadata><oai_datacite xmlns="http://schema.datacite.org/oai/oai-1.1/"><schemaVersion>3.1</schemaVersion><payload>
<resource xmlns="http://datacite.org/schema/kernel-3">
  <identifier identifierType="DOI">10.5555/tides</identifier>
  <creators><creator><creatorName>Okafor, Ada</creatorName><nameIdentifier nameIdentifierScheme="ORCID">0000-0002-1825-0097</nameIdentifier></creator></creators>
  <titles><title titleType="TranslatedTitle">Marées</title><title titleType="Subtitle">ten years of readings</title><title>Tides</title></titles>
  <publisher>Estuary Data Centre</publisher>
  <publicationYear>2014</publicationYear>
  <subjects><subject>tides; silt</subject></subjects>
  <contributors>
    <contributor contributorType="Funder"><contributorName>Coastal Trust</contributorName></contributor>
    <contributor contributorType="ContactPerson"><contributorName nameType="Organizational">Lindqvist, Per</contributorName></contributor>
  </contributors>
  <dates><date dateType="Updated">2024-01-01</date></dates>
  <resourceType resourceTypeGeneral="Dataset">Audio</resourceType>
  <version>2</version>
  <rights>CC BY 4.0</rights>
  <geoLocations><geoLocation><geoLocationPlace>Inner estuary</geoLocationPlace></geoLocation></geoLocations>
</resource></payload></oai_datacite></metadata>
