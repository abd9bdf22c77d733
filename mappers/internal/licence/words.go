package licence

import "github.com/sidefeed/sidefeed/mappers/internal/text"

// limitingWords deny a licence, narrow it, or give it to only a part of the work.
var limitingWords = text.NewWordList(`never neither nor none cannot isn aren doesn don wasn without except excepting excluding excluded excludes
	unless only solely exclusively prohibited prohibits forbidden disallowed denied reserved restricted restriction restrictions permission consent
	formerly previously withdrawn revoked until pending embargo embargoed personal private educational
	metadata abstract cover thumbnail portions parts partly partially some
	ni nunca salvo excepto solo solamente unicamente prohibido prohibida prohibe reservados permiso autorizacion metadatos
	exceto apenas somente proibido proibida vedado vedada autorizacao metadados
	ne sans sauf hors aucun seulement uniquement interdit interdite reserves autorisation metadonnees
	kein keinen ohne nur ausser außer ausgenommen verboten untersagt vorbehalten genehmigung metadaten
	senza tranne vietato vietata riservati zonder alleen behalve voorbehouden
	ei ikke inte icke ingen inga nie nem nu değil tidak tanpa bukan dilarang saklıdır zastrzeżone не нет без только запрещено защищены`)

// beforeNames may be followed by the name of a person or a publisher.
var beforeNames = text.NewWordList(`copyright copyrights c by licensee behalf courtesy`)

// plainWords are what notices say around a licence's name.
//
//nolint:misspell // words of other languages
var plainWords = text.NewWordList(`a about above access accessible accordance according acknowledged acknowledgement acknowledgment additional agree agreement
	al all allow allowed allowing allows also an and any anyone applies applied apply appropriate appropriately archived are article articles as
	at attached attributed author authors available be been being below beyond book build can changes chapter citation cite cited clearly
	content contents copies copy copying correctly covered creator creators credit credited data dataset declared dedicated deposited details
	display distribute distributed distributes distribution document doi download downloaded et etc file files first following for format formats
	found free freely from full fully further give given governed grant granted grants has have held here hereby his her hold holder holders
	holds if in inc indicate indicated information initial is issued it item items its journal legal legalcode licenced licences licensed licensing link
	long ltd made make manuscript material materials may media medium mentioned more must notice of offered on online open openly or original
	originally other others otherwise our owner paper per perform permissions permit permits permitted permitting please post print proper properly
	provide provided provides providing publication publicly publish published publisher publishers publishing purpose purposes re read
	record redistribute redistribution refer released remains remix report reproduce reproduced reproduction required resource retain retained
	retains reuse reused right rights scope see shared sharing simultaneously site so source sources specified stated subject such terms text that the their
	thesis dissertation these this title to transmit under unrestricted upon url usage use used user users uses using via view visit was we were when
	where which who will with within you your accepted final legally accessthis
	abierto acceso articulo autor autores bajo con del derechos disponible distribuida distribuido distribuye documento el en es esta este la las
	licenciada licenciado los publica publicada publicado que se sujeta sujeto terminos trabajo un una y
	aberto acesso artigo com da direitos disponivel do e o os sob termos trabalho uma
	acces auteur auteurs ce cet cette contrat disposition droits du est le libre mis mise oeuvre œuvre par selon sous sur termes une
	das dem den der die diese dieser dieses dokument eine einer ist lizenziert steht und veröffentlicht werk wird
	distribuita distribuito quest questo opera rilasciata rilasciato sotto dit een gelicenseerd onder valt`)
