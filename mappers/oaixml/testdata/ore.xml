<metadata><atom:entry>
  <atom:id>https://repo.example/7/ore.xml</atom:id><atom:title>On silt</atom:title>
  <atom:published>2019-01-02T10:00:01Z</atom:published><atom:updated>2024-01-01T10:00:00Z</atom:updated>
  <atom:author><atom:name>Okafor, Ada</atom:name></atom:author>
  <atom:link rel="alternate" href="http://hdl.handle.net/123456789/7"/>
  <atom:link rel="http://www.openarchives.org/ore/terms/aggregates" href="https://repo.example/bitstreams/1/download" title="silt.pdf" length="1024"/>
  <atom:link rel="http://www.openarchives.org/ore/terms/aggregates" href="https://repo.example/license.txt"/>
  <oreatom:triples><rdf:Description rdf:about="https://repo.example/license.txt">
    <rdf:type rdf:resource="http://www.dspace.org/objectModel/DSpaceBitstream"/><dcterms:description>LICENSE</dcterms:description>
  </rdf:Description></oreatom:triples>
</atom:entry></metadata>
