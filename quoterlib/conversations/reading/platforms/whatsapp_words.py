"""The words that WhatsApp itself writes into an export, in the phone's language."""

import re


def _any_of(*patterns: str) -> str:
    return f"(?:{'|'.join(patterns)})"


# Around a clock, in lower case and without spaces or dots
HALVES_OF_THE_DAY = {
    "morning": re.compile(
        "am|vorm|morgens|上午|早上|清晨|凌晨|午前|오전|ص|öö|πμ|sa|pg|inthemorning|midnight"
        "|(?:da|dela)(?:manhã|mañana|madrugada)"
    ),
    "afternoon": re.compile(
        "pm|nachm|mittags|abends|下午|中午|傍晚|晚上|午後|오후|م|ös|μμ|ch|ptg|inthe(?:afternoon|evening)|noon"
        "|(?:da|dela)tarde"
    ),
    "night": re.compile("nachts|atnight|danoite|delanoche"),
}
_FILLER = _any_of("klo?", "um", "uhr", "às?", "at", "г", "р", "h")
TIME_FILLER = re.compile(f"^{_FILLER}|{_FILLER}$")

_DELETED = _any_of(
    "This message was deleted",
    "You deleted this message",
    "Diese Nachricht wurde gelöscht",
    "Du hast diese Nachricht gelöscht",
    "Se eliminó este mensaje",
    "Este mensaje fue eliminado",
    "Eliminaste este mensaje",
    "Ce message a été supprimé",
    "Vous avez supprimé ce message",
    "Mensagem apagada",
    "(?:Esta|Essa) mensagem foi apagada",
    "Você apagou esta mensagem",
    "Questo messaggio è stato eliminato",
    "Hai eliminato questo messaggio",
    "Dit bericht is verwijderd",
)
DELETED_TEXT = re.compile(rf"\u200e*{_DELETED}\.?")

_EDITED = _any_of(
    "This message was edited",
    "Diese Nachricht wurde bearbeitet",
    "Se editó este mensaje",
    "Mensagem editada",
    "Ce message a été modifié",
    "Questo messaggio è stato modificato",
    "Dit bericht is bewerkt",
)
_OMITTED = _any_of(
    "omitted",
    "weggelassen",
    "ausgeschlossen",
    "omitid[oa]s?",
    "omise?",
    "absente?",
    "manquante?",
    "omess[oai]",
    "weggelaten",
    "ocult(?:ad)?[oa]",
)
_MEDIUM_OMITTED = _any_of(
    "(?:image|video|audio|sticker|GIF|document|Contact card) omitted",
    "(?:Bild|Video|Audio|Sticker|GIF|Dokument) weggelassen",
)
_EVENT = _any_of(
    "Missed (?:group )?(?:voice|video) call",
    "Verpasster (?:Sprach|Video)anruf",
    "[Ll]ive location shared",
    "Live-Standort (?:wird )?geteilt",
    "[Uu]bicación en tiempo real compartida",
    "[Ll]ocalização em tempo real compartilhada",
    "[Pp]osition en direct partagée",
    r"Waiting for this message(?:\. This may take a while\.)?",
    # A poll has a heading in capitals, and a line for each choice with its votes.
    r"[^\Wa-z\d]{4,15} ?:\n(?:.*\n)+?\u200e?[^\Wa-z\d]{4,15} ?: .* \(\u200e?\d+ [^\W\d]+\)(?s:.*)",
    r"EVENT: .*\n(?:.*\n)*?Event (?:Start|Description|Cancelled)(?s:.*)",
)
ENCRYPTED = re.compile(
    r"(?:Messages|Nachrichten|Los mensajes|As mensagens|Les messages|I messaggi|Berichten) .{0,60}"
    r"(?:end-to-end|Ende-zu-Ende|extremo a extremo|ponta a ponta|bout en bout)"
    r".*(?:chat|Chat|WhatsApp|conversa).*"
)
NOT_TYPED = re.compile(rf"\u200e*(?:null|{_EVENT}\.?)")
IN_A_TABLE = re.compile(
    "\u200e?"
    + _any_of(
        rf"<[\w ]{{1,40}} {_OMITTED}>",
        _MEDIUM_OMITTED,
        "<attached: [^>]+>",
        _EVENT,
        r"Messages and calls are end-to-end encrypted\..*",
        ENCRYPTED.pattern,
    )
)

_FILE = r"[^\n]{1,120}\.\w{2,5}"
_ATTACHED = r"\([^()\n]{4,50}\)$"  # (file attached)
_NAMED_BY_WHATSAPP = r"(?:[A-Z]{3}-\d{8}-WA\d+\.\w{0,5}|[^\n]{1,120}\.vcf)"
_WORD_FOR_FILE = "(?i:file|datei|archivo|fichier|arquivo|ficheiro|bestand|dosya|plik|файл)"
ATTACHMENT = re.compile(
    r"(?m)\A[\u200e\u200f]*"
    + _any_of(
        r"<[^<>\n\d/]{4,40}>$",  # <Media omitted>
        # A typed "at 10.30 (on the pier)" has this shape too, so something else must show that it is a file.
        rf"(?P<file>{_FILE}) {_ATTACHED}\n(?P=file)$",
        rf"(?:{_NAMED_BY_WHATSAPP}|(?<=[\u200e\u200f]){_FILE}) {_ATTACHED}",
        rf"{_FILE} (?=\({_WORD_FOR_FILE} ){_ATTACHED}",
        r"\w+ ?: https://(?:maps\.google\.com|foursquare\.com)/\S+$",
        # A document, with its pages
        rf"{_FILE}(?: • [^\n•]{{1,30}}?)? \u200e?(?:<[^<>\n]*: [^<>\n]*>|\w{{5,12}} {_OMITTED})\Z",
        rf"{_MEDIUM_OMITTED}\Z",
    )
    + rf"|\u200e(?:<[^<>\n]*>|[\w ]{{2,20}} {_OMITTED})\Z"  # below a caption
    + rf"| <{_EDITED}\.?>\Z"
)
# Notices that hold a colon. What stands before it is no name.
NOT_A_NAME = re.compile(
    _any_of(
        r" (?:changed|pinned|created|turned|updated|reset) (?:the|this|a|an|on|off|their|your|group)\b",
        r"\b(?:hat|hast|haben) .*(?:geändert|erstellt|angeheftet)",
        r" (?:cambió|alterou|mudou|a modifié|a changé) ",
    )
)
