<metadata><mets:mets OBJID="eprint_7" LABEL="Eprints Item">
  <mets:dmdSec ID="D"><mets:mdWrap MDTYPE="MODS"><mets:xmlData>
    <mods:titleInfo><mods:title>On silt</mods:title></mods:titleInfo>
    <mods:name type="personal"><mods:namePart type="given">Ada</mods:namePart><mods:namePart type="family">Okafor</mods:namePart></mods:name>
    <mods:originInfo><mods:dateIssued>2019</mods:dateIssued></mods:originInfo>
    <mods:genre>Book Section</mods:genre>
  </mets:xmlData></mets:mdWrap></mets:dmdSec>
  <mets:amdSec><mets:rightsMD><mets:mdWrap MDTYPE="MODS"><mets:xmlData>
    <mods:useAndReproduction><p>I agree to deposit this work.</p></mods:useAndReproduction>
  </mets:xmlData></mets:mdWrap></mets:rightsMD></mets:amdSec>
  <mets:fileSec>
    <mets:fileGrp USE="reference"><mets:file SIZE="1024"><mets:FLocat LOCTYPE="URL" xlink:href="https://repo.example/7/1/on%20silt.pdf"/></mets:file></mets:fileGrp>
    <mets:fileGrp USE="reference"><mets:file SIZE="9"><mets:FLocat LOCTYPE="URL" xlink:href="https://repo.example/7/2/mud.csv"/></mets:file></mets:fileGrp>
  </mets:fileSec>
  <mets:structMap><mets:div DMDID="D"/></mets:structMap>
</mets:mets></metadata>
