<metadata><modsCollection><mods xmlns="http://www.loc.gov/mods/v3">
  <typeOfResource>text</typeOfResource><genre>article</genre>
  <titleInfo><nonSort>The</nonSort><title>estuary</title><subTitle>a survey</subTitle><partNumber>Part 2</partNumber></titleInfo>
  <name type="personal"><namePart>Okafor, Ada</namePart><namePart type="date">1950-</namePart>
    <role><roleTerm type="text">Toimittaja</roleTerm><roleTerm type="code">edt</roleTerm></role></name>
  <name type="personal"><namePart type="given">Anna Sofia</namePart></name>
  <name type="corporate"><namePart>Estuary College</namePart><namePart>Silt Unit</namePart></name>
  <originInfo><publisher>Mud Press</publisher><dateIssued point="start">1990</dateIssued><dateIssued point="end">1992</dateIssued></originInfo>
  <originInfo eventType="digitization"><publisher>Scanning Room</publisher></originInfo>
  <note type="admin">Ask clerk@repo.example</note>
  <subject><topic>Silt</topic></subject><classification authority="ddc">551</classification>
  <identifier type="doi" invalid="yes">10.5555/old</identifier><identifier type="doi">10.5555/new</identifier>
  <location><url access="raw object">https://repo.example/survey.pdf</url><url access="preview">https://repo.example/small.png</url></location>
  <accessCondition type="restriction on access">Restricted to staff</accessCondition>
  <relatedItem type="host"><titleInfo><title>Estuaries</title></titleInfo><name><namePart>Berg, Tove</namePart></name><identifier type="issn">1234-5679</identifier></relatedItem>
  <recordInfo><recordChangeDate>2024-01-01</recordChangeDate></recordInfo>
</mods></modsCollection></metadata>
