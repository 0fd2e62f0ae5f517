"""What common headers mean. Case, punctuation, units and a word like "total" are ignored."""

import re
from functools import lru_cache

from callcast.readers.cells.text import fold, squeeze

# Each role's spellings, the most telling first.
_SPELLINGS = {
    "call_id": "callid contactid conversationid interactionid uniqueid sessionid callsid uuid ucid",
    "queue": "queue queuename skill skillname csq csqname contactservicequeue split splitskill "
    "splitname skillset skillsetname skillgroup skillgroupname callqueue callqueuename "
    "routingqueue huntgroup ringgroup acdgroup workgroup queueid warteschlange cola fila coda "
    "wachtrij filedattente キュー スキル 대기열",
    "arrived_at": "arrivedat arrivaltime arrival arrived enqueuetimestamp enqueuedat queuedat "
    "callstart callstarttime calldatetime",
    "interval_start": "intervalstart intervalstarttime intervalstartdate intervalstartutcdate "
    "periodstart startofinterval startinterval intervalbeginning",
    "date": "date calldate startdate intervaldate localdate rowdate day ds datum tag fecha jour "
    "data 日付 年月日 날짜 일자 기준일",
    "time": "timestamp datetime dateandtime starttime start startedat started startdatetime time "
    "timeofday interval timeinterval intervaltime quarterhour halfhour timeslot slot period hour "
    "hourofday hr uhrzeit zeit intervall stunde heure hora intervalo ora tijd 時刻 時間帯 日時 "
    "시간 시간대 시각 일시",
    "interval_end": "intervalend intervalendtime intervalending periodend periodending "
    "endofinterval hourending endtime end",
    "interval_minutes": "intervalminutes intervalduration intervallength",
    "answered_at": "answeredat answertime answeredtime timeanswered connectedat connecttime",
    "abandoned_at": "abandonedat",
    "ended_at": "endedat ended callend callended callendtime releasetime hanguptime",
    "outcome": "outcome calloutcome result callresult status callstatus actionresult disposition",
    "offered": "offered offer presented received entered contactsqueued nco angeboten angebotene "
    "eingegangen eingegangene eingehende reçus présentés offerts entrants recibidas ofrecidas "
    "entrantes recebidas oferecidas ricevute offerte aangeboden incomingcontactvolume "
    "incomingcalls inboundcalls callsin contactsincoming incoming inbound calls callvolume "
    "callcount volume contacts interactions arrivals count anrufe appels llamadas chamadas "
    "chiamate oproepen 着信数 着信件数 入電数 入電件数 呼数 인입호 인입건수 접수건 queued value y",
    "answered": "answered answer ans acdcalls nca angenommen angenommene beantwortet beantwortete "
    "répondus décrochés atendidas contestadas risposte beantwoord accepted 応答数 応答件数 "
    "응답호 응대호 응답건수",
    "handled": "handled nch traités",
    "abandoned": "abandoned abandon abandons aban aband abnd abn abd aufgelegt abgebrochen "
    "abgebrochene abandonnés abandonadas abbandonate 放棄数 放棄呼数 放棄件数 포기호 포기건수 "
    "missed lost",
    "agents": "agents agentsonduty agentsstaffed staffedagents staffed",
    "wait_seconds": "wait waittime waitingtime waitduration queuewaittime queuewait queuetime "
    "timeinqueue queueduration asa speedofanswer speedtoanswer speedanswer speedans "
    "queueanswertime timetoanswer answerdelay wartezeit "
    "waitlength waiting ringing 待ち時間 대기시간",
    "handle_seconds": "handle handletime handlingtime handleduration handling aht "
    "servicetime servicelength processingtime bearbeitungszeit dmt tmo 処理時間 처리시간",
    "talk_seconds": "talk talktime talkduration talking att acdtime agentinteractionduration "
    "agentinteractiontime gesprächszeit gesprächsdauer 通話時間 통화시간",
    "hold_seconds": "hold holdtime holdduration customerholdtime customerholdduration",
    "wrap_seconds": "wrap wraptime wrapup wrapuptime acw acwtime aftercallwork aftercallworktime "
    "aftercontactworktime aftercontactworkduration nachbearbeitungszeit",
}
_ROLE_OF = {
    squeeze(spelling): (role, rank)
    for role, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
DURATIONS = ("wait_seconds", "handle_seconds", "talk_seconds", "hold_seconds", "wrap_seconds")
COUNTED = ("offered", "answered", "abandoned", "handled", "agents")

_UNITS = {
    "milliseconds": "milliseconds|millis|msecs?|ms",
    "seconds": "seconds|secs?|s",
    "minutes": "minutes|mins?",
    "hours": "hours|hrs?|h",
    "days": "days",
}
_AVERAGE = r"(?:average|avg|mean|ave|durchschnittliche|mittlere|ø|平均|평균)"
_BRACKETS = re.compile(r"\([^)]*\)|\[[^\]]*\]")
# Words that leave a count what it is, as in "Total inbound calls answered".
_PLURAL = "calls|contacts|interactions|anrufe|appels|llamadas|chamadas|chiamate|oproepen"
_SUMMING = "total|sum|numberof|noof|count|cnt|qty|volume|actuals?|anzahl"
_FILLER = (
    rf"(?:{_PLURAL}|{_SUMMING}|inbound|incoming|phone|voice|queue(?!d)|acd|call|of(?!fer)|num)"
)
_AROUND_COUNT = re.compile(rf"{_FILLER}*+(.*?){_FILLER}*")
_BRACKETED_COUNT = re.compile(rf"(?:{_FILLER}|n|no|all|yn|yesno|01|10)*")
_OTHER_DURATION = re.compile(r"max|longest|aband|target|goal|forecast")


@lru_cache(maxsize=4096)
def role_of(header: str) -> tuple[str, float] | None:
    """The role, and a rank that is lower the surer it is."""
    if "%" in header or len(header) > 80:
        return None
    whole, name = squeeze(header), squeeze(_BRACKETS.sub("", fold(header)))
    aside = squeeze("".join(_BRACKETS.findall(fold(header))))
    if duration := None if _OTHER_DURATION.search(aside) else _duration(name):
        # A total is exact, and an average at least says what it is.
        return duration[0], {False: 0, True: 100, None: 200}[is_average(header)] + duration[1]
    if exact := _ROLE_OF.get(whole):
        return exact
    role, rank = _ROLE_OF.get(re.sub(r"(utc|gmt|local)$", "", name), ("", 0))
    if role and role not in (*COUNTED, *DURATIONS):
        return role, rank + 0.5
    return _count(whole) or (_count(name) if _BRACKETED_COUNT.fullmatch(aside) else None)


def _duration(name: str) -> tuple[str, int] | None:
    name = name.removeprefix("actual")
    timed = re.sub(rf"^(?:total|sum(?:of)?)?{_AVERAGE}?(?:call)?|(?:total|{_AVERAGE})$", "", name)
    bare = re.sub(rf"(?:in)?(?:{'|'.join(_UNITS.values())})$", "", timed)
    found = (_ROLE_OF.get(spelling) for spelling in (name, timed, bare))
    return next((each for each in found if each and each[0] in DURATIONS), None)


def _count(name: str) -> tuple[str, float] | None:
    for spelling in (name, re.sub(rf"^no(?={_PLURAL})|^n", "", name)):
        around = _AROUND_COUNT.fullmatch(spelling)
        core = around[1] if around else spelling
        if not core and re.search(rf"{_PLURAL}|count|cnt|volume", name):
            sort = re.search("acd|inbound|incoming", name)
            core = f"{sort[0] if sort else ''}calls"
        role, rank = _ROLE_OF.get(core, ("", 0))
        if role in COUNTED:
            # Beside a count of all calls, that of the inbound ones is meant.
            return role, rank + (-0.25 if re.search("inbound|incoming", name) else 0.5)
    return None


def unit_of(header: str) -> str | None:
    words = " ".join(re.findall(r"[a-z:]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))))
    for unit, names in _UNITS.items():
        if re.search(rf"(?:^| )(?:{names})$", words) or words.endswith(unit):
            return unit
    return None


def is_hours_and_minutes(header: str) -> bool:
    """Whether 2:30 is two and a half hours."""
    return bool(re.search(r"\bhh?:mm\b(?!:)", fold(header)))


def is_average(header: str) -> bool | None:
    """None if the header says neither average nor total."""
    name = squeeze(_BRACKETS.sub("", fold(header))).removeprefix("actual")
    if re.search(rf"^(total|sum(of)?)?({_AVERAGE}|aht|asa|att|dmt|tmo)|{_AVERAGE}$|speed", name):
        return True
    if re.search(r"^(total|sum)|total$", name) or re.fullmatch(r"(wait|handle)seconds", name):
        return False
    said = re.search(rf"[(\[]({_AVERAGE}|total|sum)\b", fold(header))
    return said[1] not in ("total", "sum") if said else None


def says_utc(header: str) -> bool:
    return bool(re.search(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[+-])", fold(header)))
